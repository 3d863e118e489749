import { addPrint, showCart } from '../cart.js'
import type { Step } from '../step.js'

export const forcedTtl: Step = {
  id: 'forced-ttl',
  title: 'A forced TTL',
  watch:
    'The cart’s API says no-store, and is cached all the same: view it twice. Adding a print invalidates it, so the cart you see next is the new one.',
  actions: {
    'View the cart': showCart,
    async 'Add a print'(stage) {
      await addPrint(stage)
      await stage.outbox.flush()
      await showCart(stage)
    },
  },
}
