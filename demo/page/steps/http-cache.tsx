import { Lines } from '../displays.js'
import { getJson } from '../shop-client.js'
import type { Step } from '../step.js'

export const httpCache: Step = {
  id: 'http-cache',
  title: 'HTTP’s own rules',
  watch:
    'The origin sends these rates with max-age=10. Calls are hits for ten seconds, and then a 304 renews the entry. Its time runs down under Entries.',
  actions: {
    async 'Get shipping rates'({ client, show }) {
      const rates = await getJson(client, '/api/shipping')
      show(<Lines title="Shipping" lines={rates.map(({ service, price }) => [service, `$${price}`])} />)
    },
  },
}
