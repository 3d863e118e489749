import type { CDPSession, Page } from 'puppeteer-core'
import type { Engine } from './engine.js'

export interface Browser {
  engine: Engine
  newTab(): Promise<Tab>
  /** Cookies ignore the port, so they are the one thing that a fresh origin does not reset. */
  clearCookies(): Promise<void>
  /** Quits, closing every tab, and starts again on the same profile. Chromium and Firefox only. */
  restart(): Promise<void>
  close(): Promise<void>
}

export interface Tab {
  /** Absent in WebKit. */
  page?: Page
  /** Chromium only. */
  cdp?: CDPSession
  /** Resolves after the `load` event. */
  goto(url: string): Promise<void>
  reload(): Promise<void>
  /** Evaluates an expression whose value is a promise of a string. `run` builds on it. */
  evaluate(expression: string): Promise<string>
  bringToFront(): Promise<void>
  /** Does nothing if the tab is closed already. */
  close(): Promise<void>
  /** In place of `close`, where the browser has a further use for the tab. */
  release?(): Promise<void>
}
