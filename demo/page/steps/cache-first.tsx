import { PRINTS } from '../../shop.js'
import { Gallery } from '../displays.js'
import { getPicture } from '../shop-client.js'
import type { Step } from '../step.js'

export const cacheFirst: Step = {
  id: 'cache-first',
  title: 'Cache first',
  watch:
    'Load the prints twice. The first time all six reach the origin. After that each one is a hit, and the origin’s count stands still.',
  actions: {
    async 'Load the prints'({ client, show }) {
      const pictures = PRINTS.map(async ({ id, name, price }) => ({
        name,
        note: `$${price}`,
        src: await getPicture(client, `/prints/${id}.svg`),
      }))
      show(<Gallery pictures={await Promise.all(pictures)} />)
    },
  },
}
