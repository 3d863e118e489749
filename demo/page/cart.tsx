import { PRINTS } from '../shop.js'
import { Headline, Lines } from './displays.js'
import { getJson } from './shop-client.js'
import type { Stage } from './step.js'

type Line = [string, string]

/** The server's cart, and below it what the outbox has yet to add. */
export async function showCart({ client, outbox, show }: Stage): Promise<void> {
  // #region outbox
  const writes = await outbox.list()
  // #endregion
  const waiting = writes.map(({ metadata, state }): Line => [`+ 1 × ${String(metadata)}`, state])
  const lines = await readCart(client)
  if (!lines.length && !waiting.length) return show(<Headline figure="$0" note="The cart is empty" />)
  show(
    <Lines
      title={waiting.length ? `Cart, with ${waiting.length} to send` : 'Cart'}
      lines={[...lines, ...waiting]}
    />,
  )
}

async function readCart(client: Stage['client']): Promise<Line[]> {
  try {
    const cart = await getJson(client, '/api/cart')
    return cart.map(({ name, quantity, price }) => [`${quantity} × ${name}`, `$${quantity * price}`])
  } catch {
    return [['The rest of the cart', 'not stored yet']]
  }
}

export async function addPrint({ outbox }: Stage): Promise<void> {
  const { id, name } = PRINTS[Math.floor(Math.random() * PRINTS.length)]!
  // #region outbox
  await outbox.send(`/api/cart/items?print=${id}`, {
    method: 'POST',
    metadata: name,
  })
  // #endregion
}
