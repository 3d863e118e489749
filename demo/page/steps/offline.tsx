import { OUTAGE_SECONDS, PRINTS } from '../../shop.js'
import { Gallery, Headline } from '../displays.js'
import { getJson, getPicture } from '../shop-client.js'
import type { Stage, Step } from '../step.js'

async function openShop({ client, show }: Stage) {
  const [stock, ...sources] = await Promise.all([
    getJson(client, '/api/stock'),
    ...PRINTS.slice(0, 3).map(({ id }) => getPicture(client, `/prints/${id}.svg`)),
  ])
  show(
    <Gallery
      pictures={stock.map(({ name, left }, index) => ({ name, note: `${left} left`, src: sources[index] }))}
    />,
  )
}

export const offline: Step = {
  id: 'offline',
  title: 'Going offline',
  watch: `Open the shop, then take the origin down: it drops every request for ${OUTAGE_SECONDS} s. The shop still opens, even after a reload. Stopping the server with Ctrl+C works as well.`,
  actions: {
    'Open the shop': openShop,
    async 'Take it down'({ show }) {
      await fetch('/tour/outage', { method: 'PUT' })
      show(<Headline figure="Down" note="Now open the shop, or reload this page" />)
    },
    async 'Bring it back'(stage) {
      await fetch('/tour/outage', { method: 'DELETE' })
      await openShop(stage)
    },
  },
}
