import type { App } from '../support/app/app.js'
import type { Random } from '../support/random.js'
import type { Origin } from '../support/server/origin.js'
import type { Workload } from './workload.js'

export const WAYS = ['setPartition', 'cookiePartition', 'both', 'nobody'] as const
export type Way = (typeof WAYS)[number]

const REDIRECTED = '/r/ttl/moved-me'

/** The time in which a user's answers may be given: from the start of their sign-in to the end of the next change. */
export interface Stay {
  user: string
  from: number
  until: number
}

/** Changes the user as apps do: the server sets the cookie, and then some tab sets the partition. */
export class Sessions {
  readonly stays: Stay[] = [{ user: 'nobody', from: 0, until: Infinity }]
  readonly tally = { 'changes with erase': 0, 'changes without erase': 0, 'sign-outs': 0 }

  constructor(
    readonly way: Way,
    readonly origin: Origin,
    readonly workload: Workload,
    readonly random: Random,
  ) {}

  async change(tab: App): Promise<void> {
    const { random, workload } = this
    const left = this.stays.at(-1)
    const user = random.pick(['a', 'b', 'c', 'nobody', 'nobody'].filter(other => other !== left.user))
    const name = user === 'nobody' ? null : user
    const erase = random() < 0.4
    this.stays.push({ user, from: Date.now(), until: Infinity })

    // Its redirect is followed with the next user's cookie.
    const slowRedirect = this.origin.hold(REDIRECTED)
    await tab.run(
      operation => soak.start(operation),
      workload.profile({ path: REDIRECTED, init: { cache: 'reload' } }),
    )
    await tab.run(setCookie, name)
    void slowRedirect.release()
    await tab.run(operation => soak.start(operation), workload.profile({ init: { cache: 'reload' } }))
    if (this.way !== 'cookiePartition')
      await tab.run(setPartition, name, erase, workload.profile({ forUser: user }))
    left.until = Date.now()
    await tab.run(operation => soak.start(operation), workload.profile({ path: REDIRECTED, forUser: user }))

    this.tally[erase ? 'changes with erase' : 'changes without erase']++
    if (!name) this.tally['sign-outs']++
  }
}

/** Firefox fails a request that a dying worker was to pass on, so like an app it tries again. */
async function setCookie(name: string | null) {
  for (let tries = 1; ; tries++) {
    try {
      return void (await fetch('/session', { method: 'POST', body: name ?? '' }))
    } catch (error) {
      if (tries === 10) throw error
    }
  }
}

async function setPartition(name: string | null, erase: boolean, read) {
  const change = client.setPartition(name, { erase })
  void soak.start(read)
  await change
}
