import type { Api } from '../../shop.js'
import { Headline } from '../displays.js'
import { getJson } from '../shop-client.js'
import type { Step } from '../step.js'

const Bid = ({ name, bid, bids, note }: Api['/api/auction'] & { note: string }) => (
  <Headline figure={`$${bid}`} note={`Bid ${bids} for “${name}”${note}`} />
)

export const staleWhileRevalidate: Step = {
  id: 'stale-while-revalidate',
  title: 'Stale while revalidate',
  watch:
    'Ask for the top bid twice. The stored bid shows at once. A moment later the refresh behind it lands, and the page updates itself.',
  actions: {
    async 'Show the top bid'({ client, show }) {
      show(<Bid {...await getJson(client, '/api/auction')} note="" />)
    },
  },
  enter({ client, show }) {
    const showBid = async (response: Response) =>
      show(<Bid {...((await response.json()) as Api['/api/auction'])} note=", brought by the refresh" />)
    // #region stale-while-revalidate
    return client.on('cacheUpdated', ({ route, url }) => {
      if (route !== 'auction') return
      void client.fetch(url, { cache: 'force-cache' }).then(showBid)
    })
    // #endregion
  },
}
