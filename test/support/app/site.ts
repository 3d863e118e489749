import type { Browser, Tab } from '../browsers/driver.js'
import type { Origin } from '../server/origin.js'
import { App } from './app.js'
import { pageHtml, pageScript, type PageOptions } from './page-script.js'
import { workerScript, type WorkerSource } from './worker-script.js'

export interface StartOptions extends PageOptions {
  /** With `false`, loading the page does not wait for the link or for control. */
  wait?: boolean
  /** Runs before the first tab loads the page. */
  beforeLoad?: (app: App) => unknown
}

/** The harness's page and worker on one origin, and the tabs that a browser has open on it. */
export class Site {
  servesWorker = false
  readonly #tabs: Tab[] = []

  constructor(
    readonly browser: Browser,
    readonly origin: Origin,
  ) {}

  /** With a `null` worker, `/sw.js` is a 404. */
  async start(worker: WorkerSource | null, options: StartOptions = {}): Promise<App> {
    this.#serve('/__app/', 'text/html', pageHtml)
    this.#serve('/__app/page.js', 'text/javascript', await pageScript(options))
    await this.deploy(worker)
    const app = await App.open(this, options.wait !== false && options.client !== false)
    await options.beforeLoad?.(app)
    await app.goto('/__app/')
    return app
  }

  async deploy(worker: WorkerSource | null): Promise<void> {
    this.servesWorker = worker !== null
    if (worker === null) this.origin.serve('/sw.js', { status: 404 })
    else this.#serve('/sw.js', 'text/javascript', await workerScript(worker))
  }

  async newTab(): Promise<Tab> {
    const tab = await this.browser.newTab()
    this.#tabs.push(tab)
    return tab
  }

  async close(): Promise<void> {
    await this.browser.clearCookies()
    const [first, ...others] = this.#tabs.splice(0)
    for (const tab of others) await tab.close()
    await (first?.release ? first.release() : first?.close())
  }

  #serve(pathname: string, type: string, body: string) {
    const headers = { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'no-store' }
    this.origin.serve(pathname, { headers, body })
  }
}
