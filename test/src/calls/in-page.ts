import { waitFor, type App } from '../../support/fixtures.js'

/**
 * A page module for tests that leave calls pending. `begin(name, promise)` notes how a promise ends, and
 * `outcomes[name]` is then its value or `failure(error)`.
 */
export const page = `
self.outcomes = {}
self.failure = error => error instanceof freshet.NetworkError ? 'NetworkError'
  : error instanceof freshet.TimeoutError ? 'TimeoutError:' + error.limit : error.name
self.begin = (name, promise) => void promise.catch(failure).then(outcome => (outcomes[name] = outcome))
self.text = (url, init) => client.fetch(url, init).then(response => response.text())
`

export const withClient = (client = '{}') => ({ page, client })

export const NO_ROUTES = '{ routes: [] }'

export async function outcome(app: App, name: string): Promise<unknown> {
  await waitFor(`the call "${name}" to end`, () => app.run(name => name in outcomes, name), 30_000)
  return app.run(name => outcomes[name], name)
}
