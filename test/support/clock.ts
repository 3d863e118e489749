import { expect } from 'vitest'
import type { App } from './app/app.js'

/** A line for a page's or a worker's source, after which `advanceClock` reaches it. */
export const DRIVEN_CLOCK = "import { driveClock } from './test/support/app/driven-clock.js'; driveClock();"

/**
 * Lets time pass at once for every page and worker of the origin that has the driven clock, and fires the timers
 * that fall due. Those that limit a wait for storage are among them, so call it when storage is at rest.
 */
export const advanceClock = (app: App, ms: number) =>
  app.run(ms => {
    self.clockChannel ??= new BroadcastChannel('driven-clock')
    self.clockChannel.postMessage(ms)
  }, ms)

/** Lets time pass at ten times its pace, for a wait whose beginning the test cannot see. */
export async function hurryUntil(app: App, isDone: () => unknown): Promise<void> {
  await expect.poll(async () => (await isDone()) || advanceClock(app, 900), { interval: 100 }).toBeTruthy()
}
