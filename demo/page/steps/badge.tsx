import { watch } from 'freshet-cache'
import type { Api } from '../../shop.js'
import { CartBadge } from '../cart-badge.js'
import { addPrint } from '../cart.js'
import type { Step } from '../step.js'

export const badge: Step = {
  id: 'badge',
  title: 'A badge that follows',
  watch:
    'Open this page in a second tab and add a print in either: the badge changes in both. It watches a URL in the cache group “cart”, which the origin’s answer to the write invalidates.',
  enter({ client, show }) {
    // #region badge
    const cart = watch<Api['/api/badge']>(client, '/api/badge')
    return cart.subscribe(state => show(<CartBadge state={state} />))
    // #endregion
  },
  actions: {
    async 'Add a print'(stage) {
      await addPrint(stage)
      await stage.outbox.flush()
    },
    'Open a second tab'() {
      open(location.href, '_blank', 'noopener')
      return Promise.resolve()
    },
  },
}
