import type { CDPSession, Page } from 'puppeteer-core'
import type { Tab } from '../browsers/driver.js'
import { decodeOutcome, encodeCall, run } from '../browsers/remote-call.js'
import { fetchInPage, type Entrance, type Fetched, type Init } from './fetch-in-page.js'
import { awaitSequences } from './sequences.js'
import type { Site } from './site.js'
import { stopWorker, stopWorkerInFirefox } from './stop-worker.js'
import { evaluateInWorker, type WorkerSource } from './worker-script.js'

type Remote<Args extends unknown[], Result> = ((...args: Args) => Result) | string

/** One tab on a test's origin. */
export class App {
  readonly #site: Site
  readonly #waitsForLink: boolean
  #tab!: Tab

  private constructor(site: Site, waitsForLink: boolean) {
    this.#site = site
    this.#waitsForLink = waitsForLink
  }

  static async open(site: Site, waitsForLink: boolean): Promise<App> {
    const app = new App(site, waitsForLink)
    await app.#openTab()
    return app
  }

  /** Calls `fn` in the page. It is sent as text, so it cannot use variables from around it. */
  run<Args extends unknown[], Result>(fn: Remote<Args, Result>, ...args: Args): Promise<Awaited<Result>> {
    return tolerateAbandonment(run(this.#tab, fn, ...args))
  }

  /** Like `run`, but in the service worker, which it starts if need be. */
  async inWorker<Args extends unknown[], Result>(fn: Remote<Args, Result>, ...args: Args) {
    return decodeOutcome(await this.run(evaluateInWorker, encodeCall(fn, args))) as Awaited<Result>
  }

  via(entrance: Entrance): (url: string, init?: Init) => Promise<Fetched> {
    return (url, init) => this.run(fetchInPage, entrance, url, init)
  }

  fetch(url: string, init?: Init): Promise<Fetched> {
    return this.via('client')(url, init)
  }

  plain(url: string, init?: Init): Promise<Fetched> {
    return this.via('plain')(url, init)
  }

  text(url: string, init?: Init): Promise<string> {
    return tolerateAbandonment(this.fetch(url, init).then(({ text }) => text))
  }

  /** The events that have reached this page so far, or those of one type. */
  async events(type?: string): Promise<typeof events> {
    return (await this.run(() => events)).filter(event => type === undefined || event.type === type)
  }

  /** Each call's event types, in call order, once all have ended. Give `count` to wait for that many calls. */
  sequences(count?: number): Promise<string[][]> {
    return awaitSequences(() => this.events(), count)
  }

  /** Changes what `/sw.js` serves. The browser notices at its next update check. */
  deploy(worker: WorkerSource | null): Promise<void> {
    return this.#site.deploy(worker)
  }

  /** Deploys a worker that skips waiting, and resolves when it controls this page. */
  async switchWorker(worker: WorkerSource): Promise<void> {
    await this.deploy(worker)
    await this.run(async () => {
      const changed = new Promise(resolve => (navigator.serviceWorker.oncontrollerchange = resolve))
      await (await navigator.serviceWorker.ready).update()
      await changed
    })
  }

  async goto(url: string): Promise<void> {
    await this.#tab.goto(new URL(url, this.#site.origin.url).href)
    await this.#waitForLink()
  }

  async reload(): Promise<void> {
    await this.#tab.reload()
    await this.#waitForLink()
  }

  async newTab(url = '/__app/'): Promise<App> {
    const app = await App.open(this.#site, this.#waitsForLink)
    await app.goto(url)
    return app
  }

  bringToFront(): Promise<void> {
    return this.#tab.bringToFront()
  }

  close(): Promise<void> {
    return this.#tab.close()
  }

  get page(): Page {
    if (!this.#tab.page) throw new Error('WebKit has no Puppeteer page. Use a *.chromium.test.ts file.')
    return this.#tab.page
  }

  get cdp(): CDPSession {
    const { cdp } = this.#tab
    if (!cdp) throw new Error('Only Chromium has the DevTools protocol. Use a *.chromium.test.ts file.')
    return cdp
  }

  /** Chromium and Firefox only. */
  stopWorker(): Promise<void> {
    const stop = this.#site.browser.engine === 'firefox' ? stopWorkerInFirefox : stopWorker
    return stop(this.page, this.#site.origin.url)
  }

  /** Takes effect only if it is set before the origin's first write, so call it in `beforeLoad`. */
  async setQuota(bytes: number): Promise<void> {
    await this.cdp.send('Storage.overrideQuotaForOrigin', { origin: this.#site.origin.url, quotaSize: bytes })
  }

  /** Sets `navigator.onLine`, with its events. A request that has passed a worker still reaches the server. */
  async setOffline(offline: boolean): Promise<void> {
    await this.cdp.send('Network.enable')
    await this.cdp.send('Network.emulateNetworkConditions', {
      offline,
      latency: 0,
      downloadThroughput: -1,
      uploadThroughput: -1,
    })
  }

  /** Reloads past the worker, and waits for neither the link nor control. Chromium and Firefox only. */
  async hardReload(): Promise<void> {
    const reload = () =>
      this.#site.browser.engine === 'firefox'
        ? this.run('() => void setTimeout(() => location.reload(true))')
        : this.cdp.send('Page.reload', { ignoreCache: true })
    await Promise.all([this.page.waitForNavigation(), reload()])
  }

  /** Restarts the browser on the same profile. This tab comes back, and no other does. */
  async restartBrowser(url = '/__app/'): Promise<void> {
    await this.#site.browser.restart()
    await this.#openTab()
    await this.goto(url)
  }

  async #openTab() {
    this.#tab = await this.#site.newTab()
  }

  async #waitForLink() {
    if (!this.#waitsForLink) return
    await this.run(untilLinked)
    if (!this.#site.servesWorker) await this.run(untilLoadIsNoted)
  }
}

/** A test may leave a call pending. Its failure when the tab closes is no unhandled rejection. */
function tolerateAbandonment<T>(promise: Promise<T>) {
  promise.catch(() => {})
  return promise
}

/** With no worker a page notes its own load, which ends the session of any write that another tab has made by then. */
async function untilLoadIsNoted() {
  // Storage may be forbidden, and an earlier release has no such method.
  await Promise.allSettled([self.client?.getPartition?.()])
}

async function untilLinked() {
  if (typeof uncaught === 'undefined') return
  if (typeof client === 'undefined') throw new Error(`The page made no client: ${uncaught.join('; ')}`)
  if (!(await client.ready).linked) return
  if (!navigator.serviceWorker.controller) {
    await new Promise((resolve, reject) => {
      navigator.serviceWorker.addEventListener('controllerchange', resolve)
      setTimeout(async () => {
        const { installing, waiting, active } = await client.registration
        const states = [installing, waiting, active].map(worker => worker?.state)
        reject(new Error(`The client linked, but no worker took control of the page. It sees: ${states}`))
      }, 30_000)
    })
  }
  await client.cache.flush()
}
