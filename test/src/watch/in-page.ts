import { expect, type App } from '../../support/fixtures.js'
import { flush } from '../../support/scenes.js'

export const post = { method: 'POST', body: 'x' }

export const json = (data, headers = {}) => ({
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(data),
})

/** A number at `/cart`, which a write to `/cart` or `/orders` raises. */
export function serveCart(origin, headers = {}, writeHeaders = {}) {
  const cart = { count: 0 }
  origin.on(/^\/(cart|orders)$/, ({ method }, response) => {
    if (method !== 'GET') cart.count++
    const more = method === 'GET' ? headers : writeHeaders
    response.writeHead(200, { 'content-type': 'application/json', ...more }).end(String(cart.count))
  })
  return cart
}

export const reads = (origin, path = '/cart') =>
  origin.requests.filter(({ method, url }) => method === 'GET' && url === path).length

/** Gives the page `watcher`, `stop`, and `states`: each state that its listener was given, with the error's name. */
export const subscribe = (app: App, url = '/cart', init = '{}') =>
  app.run(`() => {
    self.watcher = freshet.watch(client, '${url}', ${init})
    self.states = []
    self.stop = watcher.subscribe(({ error, ...others }) => states.push({ ...others, error: error?.name }))
  }`)

export const states = (app: App) => app.run(() => states)

/** The values of `data` that were shown, with `null` for none. */
export const shown = async (app: App) =>
  (await states(app)).map(({ data }) => data ?? null).filter((data, index, all) => data !== all[index - 1])

export async function untilState(app: App, state): Promise<void> {
  const latest = async () => ({ data: undefined, error: undefined, ...(await states(app)).at(-1) })
  await expect.poll(latest).toMatchObject(state)
}

export const untilShown = (app: App, data) =>
  untilState(app, { data, error: undefined, stale: false, loading: false })

/** Gives any chain of reads that the tabs could set off in each other the turns to show. */
export async function settle(...tabs: App[]): Promise<void> {
  for (let round = 0; round < 4; round++) for (const tab of tabs) await flush(tab)
}
