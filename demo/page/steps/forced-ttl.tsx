import { PRINTS } from '../../shop.js'
import { Headline, Lines } from '../displays.js'
import { getJson } from '../shop-client.js'
import type { Stage, Step } from '../step.js'

async function showCart({ client, show }: Stage) {
  const cart = await getJson(client, '/api/cart')
  const lines = cart.map(({ name, quantity, price }): [string, string] => [
    `${quantity} × ${name}`,
    `$${quantity * price}`,
  ])
  show(
    lines.length ? <Lines title="Cart" lines={lines} /> : <Headline figure="$0" note="The cart is empty" />,
  )
}

export const forcedTtl: Step = {
  id: 'forced-ttl',
  title: 'A forced TTL',
  watch:
    'The cart’s API says no-store, and is cached all the same: view it twice. Adding a print invalidates it, so the cart you see next is the new one.',
  actions: {
    'View the cart': showCart,
    async 'Add a print'(stage) {
      const { id } = PRINTS[Math.floor(Math.random() * PRINTS.length)]!
      await stage.client.fetch(`/api/cart/items?print=${id}`, { method: 'POST' })
      await showCart(stage)
    },
  },
}
