import { pageScript } from '../support/app/page-script.js'
import type { App } from '../support/fixtures.js'
import type { Origin } from '../support/server/origin.js'
import { withDevtools } from './devtools/panel-driver.js'

declare global {
  /** What the page has passed to `console.error`. */
  const logged: string[]
  /** The directive and the sample of each violation of the page's Content-Security-Policy. */
  const violations: string[]
}

/** For `start`: a page with the panel's code, which records its errors and has no client yet. */
export const watched = {
  client: false as const,
  page: `${withDevtools.page}
    Object.assign(self, { logged: [], violations: [], uncaught: [], events: [] })
    console.error = (...parts) => logged.push(parts.join(' '))
    addEventListener('error', event => uncaught.push(event.message))
    addEventListener('unhandledrejection', event => uncaught.push(String(event.reason)))
    addEventListener('securitypolicyviolation', event => violations.push(event.effectiveDirective + ' ' + event.sample))`,
}

/** Takes the tab to such a page at another path, or with other headers or markup. */
export async function openWatched(
  app: App,
  origin: Origin,
  { path = '/page', policy = '', head = '' } = {},
): Promise<void> {
  origin.serve('/watched.js', {
    headers: { 'content-type': 'text/javascript' },
    body: await pageScript(watched),
  })
  origin.serve(path, {
    headers: { 'content-type': 'text/html', ...(policy && { 'content-security-policy': policy }) },
    body: `<!doctype html><meta charset="utf-8">${head}<body><script src="${origin.url}/watched.js"></script>`,
  })
  await app.goto(path)
}

/** Makes the page's `client` from the source text of its options. */
export function makeClient(app: App, options = "{ workerUrl: '/sw.js' }"): Promise<void> {
  return app.run(`() => void (self.client = freshet.createClient({ linkTimeoutMs: 30000, ...${options} }))`)
}

export const errorsIn = (app: App) => app.run(() => [...logged, ...uncaught])

/** Sets off the client's own check for an update. */
export const becomeVisible = (app: App) =>
  app.run(() => {
    Object.defineProperty(document, 'hidden', { value: false, configurable: true })
    document.dispatchEvent(new Event('visibilitychange'))
  })
