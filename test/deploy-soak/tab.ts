import type { App } from '../support/app/app.js'
import type { Build } from './build.js'
import { comesTrue, inTime } from './deadlines.js'
import { hasNextPageLoaded, readView, type View } from './in-page.js'

/** Chromium can put off an update for 30 s if a request wakes the old worker as it is being replaced. */
const HANG_MS = 45_000

/** A browser tab, and what is known of the page in it. */
export class Tab {
  view: View = { kind: 'other', description: 'a blank page' }
  /** The version that the page runs, if it is the app and loaded whole. */
  build: Build | undefined

  constructor(
    readonly name: string,
    readonly app: App,
  ) {}

  run<Args extends unknown[], Result>(fn: (...args: Args) => Result, ...args: Args) {
    return inTime(`${fn.name} in ${this.name}`, this.app.run(fn, ...args), HANG_MS)
  }

  goto(path: string): Promise<void> {
    return this.#readAfter(this.app.goto(path))
  }

  reload(): Promise<void> {
    return this.#readAfter(this.app.reload())
  }

  /** Runs a function that makes the page leave, and waits for the next page. */
  async leaveBy(fn: () => void): Promise<void> {
    await this.run(fn)
    // A call fails if the page is replaced under it.
    const hasLoaded = () => this.run(hasNextPageLoaded).catch(() => false)
    if (await comesTrue(hasLoaded, HANG_MS)) this.view = await this.run(readView)
    else this.view = { kind: 'other', description: `the same page, ${HANG_MS} ms after ${fn.name}` }
  }

  async #readAfter(navigation: Promise<void>): Promise<void> {
    try {
      await navigation
    } catch (error) {
      this.view = { kind: 'other', description: String(error) }
      return
    }
    this.view = await this.run(readView)
  }
}
