/** What the shop's server and its page agree on. */

export const PRINTS = [
  { id: 'thaw', name: 'Thaw', price: 24 },
  { id: 'dusk', name: 'Dusk', price: 32 },
  { id: 'delta', name: 'Delta', price: 28 },
  { id: 'ember', name: 'Ember', price: 36 },
  { id: 'fjord', name: 'Fjord', price: 30 },
  { id: 'night', name: 'Night', price: 40 },
] as const

export type Print = (typeof PRINTS)[number]

export const USERS = { a: 'User A', b: 'User B' } as const
export type User = keyof typeof USERS

/** Added to each of the shop's answers, as a server on this machine would otherwise seem as near as the cache. */
export const DISTANCE_MS = 120
export const OUTAGE_SECONDS = 30

export const MUSIC_URL = '/music/gallery.wav'
/** The same file, at an address that no download answers. */
export const SAMPLE_URL = '/samples/gallery.wav'

export const formatMib = (bytes: number): string => `${(bytes / 2 ** 20).toFixed(1)} MiB`

/** The bodies of the API's answers, by path. */
export interface Api {
  '/api/catalog': Print[]
  '/api/stock': { name: string; left: number }[]
  '/api/shipping': { service: string; price: number }[]
  '/api/auction': { name: string; bid: number; bids: number }
  '/api/cart': { name: string; quantity: number; price: number }[]
  '/api/badge': { count: number; total: number }
  '/api/orders': { customer: string; orders: { number: number; name: string }[] }
  '/api/reviews': { stars: number; count: number }
}

/** What the origin tells the tour about itself. */
export type OriginNews =
  | { type: 'request'; method: string; url: string; status: number; rangeStart?: number }
  | { type: 'state'; isDown: boolean }
