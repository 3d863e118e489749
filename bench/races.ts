import { setTimeout as pause } from 'node:timers/promises'
import type { Browser } from '../test/support/browsers/driver.js'
import { contenders, type Contender } from './contenders.js'
import { SMALL, type Path } from './paths.js'
import { measurePrecache } from './precaching.js'
import type { Results } from './results.js'
import { pathsOf, Subject } from './subject.js'
import { Visitor } from './visit.js'

const FILL_LANES = 6
/** Peers also prune in work that no event waits for. */
const REST_MS = 100
/** By then the browser has closed a stopped worker's database. */
const STOPPED_MS = 3000
const MAX_SLOW_ROUNDS = 5

export const VISIT = 'A returning visit, complete'

/** Who runs, with how many entries stored, and where the times go. */
export interface Entrant {
  contender: Contender
  entries: number
  results: Results
}

export type Runner = Entrant & { subject: Subject }

/** Each round starts with another contender, so that none always follows the same one. */
const inTurn = <T>(items: T[], round: number) =>
  items.map((_, index) => items[(index + round) % items.length])

const fill = (subject: Subject, count: number, from = 0) =>
  subject.fill({ entrance: 'plain', paths: pathsOf(SMALL, count, from), lanes: FILL_LANES })

export async function openRunners(browser: Browser, entrants: Entrant[]): Promise<Runner[]> {
  const runners = []
  for (const entrant of entrants) {
    const subject = await Subject.open(browser, entrant.contender)
    if (entrant.entries) await fill(subject, entrant.entries)
    runners.push({ ...entrant, subject })
  }
  return runners
}

export async function closeRunners(runners: Runner[]): Promise<void> {
  for (const { subject } of runners) await subject.close()
}

export async function race(paths: Path[], runners: Runner[], rounds: number): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    for (const path of paths) {
      const { samples = 1 } = path
      for (let sample = 0; sample < samples; sample++)
        await lap(path, inTurn(runners, round * samples + sample))
    }
  }
}

async function lap({ name, target, entrance, isCold, measure }: Path, runners: Runner[]): Promise<void> {
  if (isCold) {
    for (const { subject } of runners) await subject.app.stopWorker()
    await pause(STOPPED_MS)
  }
  for (const { subject, contender, entries, results } of runners) {
    await subject.app.page.bringToFront()
    if (!isCold) await subject.settle()
    await pause(isCold ? 3 * REST_MS : REST_MS)
    const ms = await measure(subject, contender.hasClient ? entrance : 'plain', entries)
    results.add(name, target, contender.name, ms)
    await subject.settle()
    // Otherwise what a worker does a second after its start would fall into the next one's time.
    if (isCold) await subject.app.stopWorker()
  }
}

export async function raceToVisit(browser: Browser, entrants: Entrant[], laps: number): Promise<void> {
  const visitors = []
  for (const entrant of entrants) {
    const visitor = await Visitor.open(browser, entrant.contender, subject => fill(subject, entrant.entries))
    visitors.push({ ...entrant, visitor })
  }
  // Filling empties the browser's own cache, for every origin.
  for (const { visitor } of visitors) await visitor.warmUp()
  const leftAt = new Map<Visitor, number>()
  for (let lap = 0; lap < laps; lap++) {
    for (const { visitor, contender, results } of inTurn(visitors, lap)) {
      await pause(Math.max((leftAt.get(visitor) ?? 0) + STOPPED_MS - performance.now(), 0))
      const { htmlMs, completeMs } = await visitor.measure()
      leftAt.set(visitor, performance.now())
      results.add('A returning visit, until its HTML has come', undefined, contender.name, htmlMs)
      results.add(VISIT, 0.92, contender.name, completeMs)
    }
  }
  for (const { visitor } of visitors) await visitor.subject.close()
}

/** Adds 500 entries in each round: to an empty cache, or to a large one, which so keeps growing. */
export async function raceToFill(browser: Browser, results: Results, growing: Runner[], rounds: number) {
  const name = 'Filling 500 entries, background writes included'
  for (let round = 0; round < Math.min(rounds, MAX_SLOW_ROUNDS); round++) {
    const entrants = contenders.map(contender => ({ contender, entries: 0, results }))
    const empty = await openRunners(browser, entrants)
    for (const runner of inTurn([...empty, ...growing], round)) {
      await runner.subject.app.page.bringToFront()
      await pause(5 * REST_MS)
      const ms = await fill(runner.subject, 500, 10_000 + 500 * round)
      runner.results.add(name, 0.95, runner.contender.name, ms)
    }
    await closeRunners(empty)
  }
}

export async function raceToPrecache(browser: Browser, results: Results, rounds: number): Promise<void> {
  const precaching = contenders.filter(({ precache }) => precache)
  for (let round = 0; round < Math.min(rounds, MAX_SLOW_ROUNDS); round++) {
    for (const contender of inTurn(precaching, round)) {
      const ms = await measurePrecache(browser, contender)
      results.add('Precaching 300 files at 50 ms latency', 1, contender.name, ms)
    }
  }
}
