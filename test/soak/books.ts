import { setTimeout as sleep } from 'node:timers/promises'
import type { App } from '../support/app/app.js'
import { countBodies, stats } from '../support/scenes.js'
import { reachIntoStorage } from '../support/stored-data.js'

/** Enough for the audit to pass over all that the workload can store. */
const AUDIT_LIVES = 40

/** The two stores and the totals, if they disagree. */
async function imbalance(tab: App) {
  const totals = await stats(tab)
  const sizes = await tab.run(() =>
    records(async entries => (await settled(entries.getAll())).map(({ bytes }) => bytes)),
  )
  const recordBytes = sizes.reduce((sum, bytes) => sum + bytes, 0)
  const books = { ...totals, bodies: await countBodies(tab), records: sizes.length, recordBytes }
  const agree =
    books.bodies === books.records && books.entries === books.records && books.bytes === recordBytes
  return agree ? [] : [books]
}

/** What the audit does not heal. Each life of the worker audits one step, a second after its first read. */
export async function lastingImbalance(tab: App, kill: () => Promise<void>): Promise<unknown[]> {
  await reachIntoStorage(tab)
  let unbalanced = await imbalance(tab)
  for (let life = 0; unbalanced.length && life < AUDIT_LIVES; life++) {
    await kill()
    await tab.fetch('/audit')
    await sleep(1500)
    unbalanced = await imbalance(tab)
  }
  return unbalanced
}
