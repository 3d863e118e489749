import { deck } from './deck.js'
import { showsPrompt } from './in-page.js'
import { expectSignIn } from './sign-in-check.js'
import type { Refusal } from './sign-in-proxy.js'
import type { Soak } from './soak.js'
import type { Tab } from './tab.js'
import { ADDRESSES } from './visitor.js'

type Activity = () => Promise<unknown>

const REFUSALS: Refusal[] = [
  { by: 'redirect', guards: 'everything' },
  { by: 'redirect', guards: 'pages' },
  { by: '401', guards: 'everything' },
  { by: '401', guards: 'pages' },
]

/** What the user does between deploys, and what befalls the user. */
export class Activities {
  /** While this is false, updates pile up unaccepted. */
  takesUpdates = true
  readonly #soak: Soak
  readonly #drawAddress: () => keyof typeof ADDRESSES
  readonly #drawRefusal: () => Refusal
  readonly #drawSimple: () => Activity
  readonly #drawAny: () => Activity

  constructor(soak: Soak) {
    const { engine, random, visitor, journal } = soak
    this.#soak = soak
    // WebKit cannot be made to stop a worker.
    const canKill = engine !== 'webkit'
    journal.require([
      'go offline',
      'end the session by redirect',
      'end the session by 401',
      'close every tab',
    ])
    if (canKill) journal.require(['kill the worker'])

    const open = () => visitor.open(this.#drawAddress())
    const loadLazyFiles = () => this.#loadLazyFiles(visitor.tabsWithApp)
    const simple: Activity[] = [
      open,
      open,
      loadLazyFiles,
      loadLazyFiles,
      loadLazyFiles,
      () => visitor.reload(visitor.pickTab()),
      () => this.#closeTab(),
      () => this.#acceptAnyPrompt(),
      ...(canKill ? [() => this.#killWorker()] : []),
    ]
    const longer = [() => this.#goOffline(), () => this.#signOutAndIn()]
    this.#drawAddress = deck(random, Object.keys(ADDRESSES) as (keyof typeof ADDRESSES)[])
    this.#drawRefusal = deck(random, REFUSALS)
    this.#drawSimple = deck(random, simple)
    this.#drawAny = deck(random, [...simple, ...longer])
  }

  async doOne(): Promise<void> {
    await this.#drawAny()()
  }

  /** A waiting worker takes over as the last tab goes, which the next tab may or may not be in time to see. */
  async closeEveryTab(): Promise<void> {
    const { visitor, journal } = this.#soak
    journal.step('close every tab')
    for (const tab of [...visitor.tabs]) await visitor.close(tab)
    await visitor.open(this.#drawAddress())
  }

  endSession(refusal: Refusal): void {
    this.#soak.journal.step(`end the session by ${refusal.by}`, `guarding ${refusal.guards}`)
    this.#soak.host.proxy.endSession(refusal)
  }

  async #loadLazyFiles(tabs: Tab[]): Promise<void> {
    await Promise.all(tabs.map(tab => this.#soak.visitor.loadLazyFiles(tab)))
  }

  async #closeTab(): Promise<void> {
    const { visitor } = this.#soak
    if (visitor.tabs.length > 1) await visitor.close(visitor.pickTab())
  }

  /** The other tabs go on loading files while the worker is replaced. */
  async #acceptAnyPrompt(): Promise<void> {
    const { engine, visitor } = this.#soak
    const tab = visitor.pickTab()
    if (!this.takesUpdates || !tab.build || !(await tab.run(showsPrompt))) return
    const others = visitor.tabsWithApp.filter(other => other !== tab)
    const accepting = visitor.accept(tab)
    // While Firefox swaps two workers it sends some requests to the network, past even the simplest worker.
    if (engine === 'firefox') await accepting
    await Promise.all([accepting, this.#loadLazyFiles(others)])
  }

  async #killWorker(): Promise<void> {
    const { visitor, journal } = this.#soak
    journal.step('kill the worker')
    await visitor.pickTab().app.stopWorker()
  }

  async #goOffline(): Promise<void> {
    const { random, host, visitor, journal } = this.#soak
    journal.step('go offline')
    await host.whileOffline(async () => {
      await this.#drawSimple()()
      if (random() < 0.5) await visitor.open(this.#drawAddress())
      else await visitor.reload(visitor.pickTab())
      await this.#loadLazyFiles(visitor.tabsWithApp)
    })
    journal.note('go online')
  }

  async #signOutAndIn(): Promise<void> {
    this.endSession(this.#drawRefusal())
    await this.#drawSimple()()
    await expectSignIn(this.#soak)
  }
}
