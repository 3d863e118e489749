import { Lines } from '../displays.js'
import { getJson } from '../shop-client.js'
import type { Step } from '../step.js'

export const revalidate: Step = {
  id: 'revalidate',
  title: 'Revalidation',
  watch:
    'Load the catalogue twice. The second call sends the stored ETag, and the origin answers 304 with no body. Select that call in the panel to see why.',
  actions: {
    async 'Load the catalogue'({ client, show }) {
      const prints = await getJson(client, '/api/catalog')
      show(<Lines title="Catalogue" lines={prints.map(({ name, price }) => [name, `$${price}`])} />)
    },
  },
}
