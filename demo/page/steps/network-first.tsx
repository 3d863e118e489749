import { Lines } from '../displays.js'
import { getJson } from '../shop-client.js'
import type { Step } from '../step.js'

export const networkFirst: Step = {
  id: 'network-first',
  title: 'Network first',
  watch:
    'Stock keeps changing, so every check asks the origin. Now add 2 s of latency in the panel and check again: the stored answer stands in when the timeout is up.',
  actions: {
    async 'Check the stock'({ client, show }) {
      const stock = await getJson(client, '/api/stock')
      show(<Lines title="In stock" lines={stock.map(({ name, left }) => [name, `${left} left`])} />)
    },
  },
}
