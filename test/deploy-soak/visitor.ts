import { App } from '../support/app/app.js'
import type { Site } from '../support/app/site.js'
import type { Random } from '../support/random.js'
import { CONFIG, type Build } from './build.js'
import type { Host } from './host.js'
import * as inPage from './in-page.js'
import type { Journal } from './journal.js'
import type { Judge } from './judge.js'
import { Tab } from './tab.js'

export const ADDRESSES = {
  'open the home page': '/',
  'open an instant route': '/todos/7',
  'open a deep link': '/reports/7',
}

const MAX_TABS = 4
/** How many of the versions that tabs have run are searched for files that a new tab must not get. */
const RECENT_VERSIONS = 3

interface Parts {
  site: Site
  host: Host
  judge: Judge
  journal: Journal
  random: Random
}

/** The user's tabs, and the single things that can be done with them. Whatever loads is judged. */
export class Visitor {
  /** The oldest first. */
  readonly tabs: Tab[] = []
  readonly #parts: Parts
  /** The versions that tabs have run, the latest last. */
  #seen: Build[] = []
  #opened = 0

  constructor(parts: Parts) {
    this.#parts = parts
    parts.journal.require([
      ...Object.keys(ADDRESSES),
      'reload',
      'close a tab',
      'load lazy files',
      'load lazy files that the host has dropped or changed',
      'load lazy files after another tab has updated',
      "ask a new tab for an older version's files",
      'accept an update',
      'sign in',
    ])
  }

  /** Seldom the oldest tab, so that some tabs live through many deploys. */
  pickTab(): Tab {
    const { random } = this.#parts
    const sparesOldest = random() < 0.85 && this.tabs.length > 1
    return random.pick(this.tabs.slice(sparesOldest ? 1 : 0))
  }

  get tabsWithApp(): Tab[] {
    return this.tabs.filter(({ build }) => build)
  }

  async open(kind: keyof typeof ADDRESSES): Promise<Tab> {
    const { site, journal } = this.#parts
    await this.makeRoom()
    this.#opened++
    const tab = new Tab(`tab ${this.#opened}`, await App.open(site, false))
    this.tabs.push(tab)
    journal.step(kind, tab.name)
    await tab.goto(ADDRESSES[kind])
    await this.#judgePage(tab)
    return tab
  }

  /** Closes a tab if no more may be opened. */
  async makeRoom(): Promise<void> {
    if (this.tabs.length >= MAX_TABS) await this.close(this.pickTab())
  }

  async reload(tab: Tab): Promise<void> {
    this.#parts.journal.step('reload', tab.name)
    await tab.reload()
    await this.#judgePage(tab)
  }

  async close(tab: Tab): Promise<void> {
    this.#parts.journal.step('close a tab', tab.name)
    this.tabs.splice(this.tabs.indexOf(tab), 1)
    await tab.app.close()
  }

  async accept(tab: Tab): Promise<void> {
    this.#parts.journal.step('accept an update', tab.name)
    await tab.leaveBy(inPage.acceptUpdate)
    await this.#judgePage(tab)
  }

  async signIn(tab: Tab): Promise<void> {
    this.#parts.journal.step('sign in', tab.name)
    await tab.leaveBy(inPage.submitSignIn)
    await this.#judgePage(tab)
  }

  /** Only some, since a page imports a chunk once, and should have others left for later. */
  async loadLazyFiles(tab: Tab): Promise<void> {
    const { host, judge, journal, random } = this.#parts
    const lazy = [...tab.build!.files.values()].filter(({ isLazy }) => isLazy)
    const files = [...new Set([random.pick(lazy), random.pick(lazy)])]
    const paths = [...files.map(({ path }) => path), CONFIG]
    journal.step('load lazy files', `${tab.name} of ${tab.build!.name}, ${paths}`)

    const hosted = host.deployment.files.files
    if (files.some(({ path, stamp }) => hosted.get(path)?.stamp !== stamp))
      journal.count('load lazy files that the host has dropped or changed')
    if (tab.build !== this.#seen.at(-1)) journal.count('load lazy files after another tab has updated')
    judge.lazyFiles(tab, await tab.run(inPage.loadFiles, paths))
  }

  /** Asks for the check that the browser would make by itself a few seconds after a navigation. */
  async checkForUpdate(tab: Tab): Promise<void> {
    const { host, journal } = this.#parts
    journal.note(`check for an update: ${tab.name}`)
    const checksBefore = host.updateChecks
    await tab.run(inPage.checkForUpdate)
    // The browser has joined it to a check that was under way, and which may be older than the deploy.
    if (host.updateChecks === checksBefore) await tab.run(inPage.checkForUpdate)
  }

  async #judgePage(tab: Tab): Promise<void> {
    const build = this.#parts.judge.page(tab)
    tab.build = build
    if (!build) return
    await this.#askForOlderFiles(tab)
    this.#seen = [...this.#seen.filter(other => other !== build), build].slice(-RECENT_VERSIONS)
  }

  async #askForOlderFiles(tab: Tab): Promise<void> {
    const { host, judge, journal } = this.#parts
    // A waiting version is a newer one, even after a rollback. It is the last but one while the last installs.
    const mayWait = (await tab.run(inPage.countNewWorkers)) ? host.offered.slice(-2) : []
    const notOlder = [tab.build!, host.deployment.files, ...mayWait]
    const isGone = (path: string) => !notOlder.some(({ files }) => files.has(path))
    const versions = [...this.#seen, ...this.tabsWithApp.map(({ build }) => build!)]
    const goneFiles = versions.flatMap(({ files }) => {
      return [...files.values()].findLast(({ path, isLazy }) => isLazy && isGone(path)) ?? []
    })
    if (!goneFiles.length) return
    journal.count("ask a new tab for an older version's files")
    const paths = new Set(goneFiles.map(({ path }) => path))
    judge.olderFiles(tab, await tab.run(inPage.loadFiles, [...paths]))
  }
}
