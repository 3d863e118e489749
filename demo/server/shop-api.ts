import type { IncomingMessage } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { PRINTS, USERS, type Api, type User } from '../shop.js'
import { drawPrint } from './artwork.js'
import { changingCart, showingCart } from './cart-group.js'
import { json, notFound, type Reply } from './reply.js'

const UPLOAD_BYTES_PER_MS = 12 * 1024
const REVIEWS_MS = 600

const ORDERS: Record<User, Api['/api/orders']['orders']> = {
  a: [
    { number: 1041, name: 'Thaw' },
    { number: 1077, name: 'Fjord' },
  ],
  b: [{ number: 2310, name: 'Ember' }],
}

const userOf = ({ headers }: IncomingMessage) =>
  /(?:^|; )freshet-demo-user=([ab])\b/.exec(headers.cookie ?? '')?.[1] as User | undefined

/** Read slowly, so that there is progress to see. */
async function receiveUpload(request: IncomingMessage): Promise<Reply> {
  const startedAt = performance.now()
  let bytes = 0
  for await (const chunk of request as AsyncIterable<Buffer>) {
    bytes += chunk.length
    const aheadMs = bytes / UPLOAD_BYTES_PER_MS - (performance.now() - startedAt)
    if (aheadMs > 0) await sleep(aheadMs)
  }
  return json({ bytes }, 'no-store', 201)
}

/** The shop's pictures and API. It knows nothing of Freshet. */
export class ShopApi {
  readonly #carts = new Map<User | undefined, Api['/api/cart']>()
  /** The `Idempotency-Key` of each addition to a cart. */
  readonly #addedKeys = new Set<unknown>()
  #stockChecks = 0
  #bids = 0

  async answer(request: IncomingMessage, { pathname, searchParams }: URL): Promise<Reply> {
    const [, folder, id] = /^\/(prints|posters)\/(\w+)\.svg$/.exec(pathname) ?? []
    const pictured = PRINTS.find(print => print.id === id)
    if (pictured) {
      const body = drawPrint(pictured.id, folder === 'prints' ? 160 : 600)
      return { type: 'image/svg+xml', cacheControl: 'no-cache', body }
    }
    const user = userOf(request)
    const cart = this.#carts.get(user) ?? []
    const answer = <Path extends keyof Api>(value: Api[Path], cacheControl: string) =>
      json(value, cacheControl)

    switch (`${request.method} ${pathname}`) {
      case 'GET /api/catalog':
        return answer<'/api/catalog'>([...PRINTS], 'no-cache')
      case 'GET /api/stock': {
        const sold = this.#stockChecks++
        const stock = PRINTS.slice(0, 3).map(({ name, price }) => ({ name, left: price - (sold % price) }))
        return answer<'/api/stock'>(stock, 'no-cache')
      }
      case 'GET /api/shipping': {
        const rates = [
          { service: 'Standard', price: 4 },
          { service: 'Express', price: 12 },
        ]
        return answer<'/api/shipping'>(rates, 'max-age=10')
      }
      case 'GET /api/auction':
        return answer<'/api/auction'>(
          { name: 'Night', bids: ++this.#bids, bid: 100 + this.#bids * 5 },
          'max-age=0',
        )
      case 'GET /api/cart':
        return showingCart(answer<'/api/cart'>(cart, 'no-store'))
      case 'GET /api/badge': {
        const count = cart.reduce((sum, { quantity }) => sum + quantity, 0)
        const total = cart.reduce((sum, { quantity, price }) => sum + quantity * price, 0)
        return showingCart(answer<'/api/badge'>({ count, total }, 'private, max-age=600'))
      }
      case 'POST /api/cart/items': {
        const print = PRINTS.find(({ id }) => id === searchParams.get('print'))
        if (!print) return notFound
        const added = changingCart(json({ added: print.id }, 'no-store', 201))
        const key = request.headers['idempotency-key']
        if (key && this.#addedKeys.has(key)) return added
        this.#addedKeys.add(key)
        const line = cart.find(({ name }) => name === print.name)
        if (line) line.quantity++
        else this.#carts.set(user, [...cart, { name: print.name, price: print.price, quantity: 1 }])
        return added
      }
      case 'GET /api/orders': {
        const orders = user
          ? { customer: USERS[user], orders: ORDERS[user] }
          : { customer: 'Guest', orders: [] }
        return answer<'/api/orders'>(orders, 'private, max-age=600')
      }
      case 'GET /api/reviews':
        await sleep(REVIEWS_MS)
        return answer<'/api/reviews'>({ stars: 4.8, count: 212 }, 'max-age=5')
      case 'POST /api/uploads':
        return receiveUpload(request)
      default:
        return notFound
    }
  }
}
