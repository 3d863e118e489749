import type { App } from '../support/app/app.js'
import { SIGN_IN_WAYS, signIn } from '../support/cookie-session.js'
import type { Random } from '../support/random.js'
import type { SoakServer } from './server.js'
import type { Stay } from './sessions.js'
import type { Workload } from './workload.js'

const WAYS = [...SIGN_IN_WAYS, 'expiry'] as const
/** A kill may fail the request, as in Firefox, and a user then tries again. */
const MAX_TRIES = 10

/** Changes the user as an app does that tells Freshet nothing. */
export class UnnamedSessions {
  readonly stays: Stay[] = [{ user: 'nobody', from: 0, until: Infinity }]
  readonly tally = { ...Object.fromEntries(WAYS.map(way => [`changes by ${way}`, 0])), 'sign-outs': 0 }
  #count = 0

  constructor(
    readonly server: SoakServer,
    readonly workload: Workload,
    readonly random: Random,
  ) {}

  async change(tab: App): Promise<void> {
    const { random, server, workload } = this
    const left = this.stays.at(-1)
    // Each way comes in its turn, so that a short run has them all.
    const way = WAYS[this.#count++ % WAYS.length]
    const signsOut = way === 'expiry' || this.#count % 4 === 3
    const user = signsOut ? 'nobody' : random.pick(['a', 'b', 'c'].filter(other => other !== left.user))
    await tab.run(operation => soak.start(operation), workload.profile())
    this.stays.push({ user, from: Date.now(), until: Infinity })

    if (way === 'expiry') server.session.expire()
    for (let tries = 1; ; tries++) {
      const [outcome] = await Promise.allSettled([this.#act(tab, way, user)])
      if (outcome.status === 'fulfilled' && outcome.value) break
      if (tries === MAX_TRIES) throw new Error(`No change by ${way} came about`, { cause: outcome })
    }
    left.until = Date.now()
    // At once, before another request's answer can do what the change failed to.
    await tab.run(operation => soak.start(operation), workload.profile({ forUser: user }))
    this.tally[`changes by ${way}`]++
    if (signsOut) this.tally['sign-outs']++
  }

  /** Resolves with whether it is done. Nobody can know of an expiry before a request has met it. */
  async #act(tab: App, way: (typeof WAYS)[number], user: string): Promise<boolean> {
    if (way === 'expiry') return (await tab.fetch('/r/live/item-0')).status === 401
    const { session } = this.server
    const before = session.changeCount
    await signIn(tab, user === 'nobody' ? '' : user, way)
    return session.changeCount > before
  }
}
