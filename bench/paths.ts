import { pathsOf, type Reading, type Subject } from './subject.js'

export interface Path {
  /** Names it on the command line. */
  key: string
  name: string
  /** At most this share of the faster peer's time. */
  target?: number
  /** Peers have no client, so they take the same path by plain `fetch`. */
  entrance: Reading['entrance']
  /** It begins with a worker that has been stopped for three seconds. */
  isCold?: boolean
  /** Short paths are measured several times in each round. */
  samples?: number
  measure(subject: Subject, entrance: Reading['entrance'], entries: number): Promise<number>
}

export const SMALL = 2048

/** A hundred entries, spread over the whole cache. */
const sample = (entries: number) => pathsOf(SMALL, entries).filter((_, n) => n % (entries / 100) === 1)

const repeated =
  (lanes: number, pick = sample): Path['measure'] =>
  async (subject, entrance, entries) => {
    const reading = { entrance, paths: pick(entries), lanes }
    for (let warmUp = 0; warmUp < 2; warmUp++) await subject.hits({ ...reading, lanes: 100 })
    await subject.settle()
    const elapsedMs = await subject.hits(reading)
    return lanes === 1 ? elapsedMs / reading.paths.length : elapsedMs
  }

/** About the time from a press to its click. */
const PRESS_MS = 80

const oneEntry = (entrance: Reading['entrance']) => ({ entrance, paths: pathsOf(SMALL, 1), lanes: 1 })

const afterStart =
  (lanes: number): Path['measure'] =>
  async (subject, entrance, entries) => {
    await subject.app.stopWorker()
    await subject.hits(oneEntry(entrance))
    const elapsedMs = await subject.hits({ entrance, paths: sample(entries), lanes })
    return lanes === 1 ? elapsedMs / 100 : elapsedMs
  }

const listening =
  (measure: Path['measure']): Path['measure'] =>
  async (subject, ...rest) => {
    await subject.app.run(() => {
      self.offs = ['callStart', 'cacheHit', 'cacheMiss', 'callEnd'].map(type => client.on(type, () => {}))
    })
    const elapsedMs = await measure(subject, ...rest)
    await subject.app.run(() => offs.forEach(off => off()))
    return elapsedMs
  }

export const CLIENT_BURST = '`client.fetch`, 100 repeated hits at once'
export const PLAIN_BURST = 'Plain `fetch`, 100 hits at once'
export const WITH_LISTENER = ', with a listener'

export const smallPaths: Path[] = [
  {
    key: 'start',
    name: 'First hit, 3 s after the worker has stopped',
    target: 1.4,
    entrance: 'plain',
    isCold: true,
    samples: 2,
    measure: (subject, entrance) => subject.hits(oneEntry(entrance)),
  },
  {
    key: 'press',
    name: 'The same, 80 ms after a mouse press',
    target: 0.5,
    entrance: 'plain',
    isCold: true,
    samples: 2,
    measure: (subject, entrance) => subject.hitsAfterPress(oneEntry(entrance), PRESS_MS),
  },
  {
    key: 'cold-burst',
    name: 'Plain `fetch`, 100 hits at once, just after a worker start',
    target: 1,
    entrance: 'plain',
    samples: 2,
    measure: afterStart(100),
  },
  { key: 'disk', name: '`client.fetch`, hit from disk', entrance: 'client', measure: afterStart(1) },
  { key: 'plain', name: 'Plain `fetch`, repeated hit', target: 0.5, entrance: 'plain', measure: repeated(1) },
  { key: 'plain-burst', name: PLAIN_BURST, target: 0.75, entrance: 'plain', measure: repeated(100) },
  {
    key: 'client',
    name: '`client.fetch`, repeated hit',
    target: 0.1,
    entrance: 'client',
    measure: repeated(1),
  },
  { key: 'client-burst', name: CLIENT_BURST, target: 0.2, entrance: 'client', measure: repeated(100) },
]

export const listenerPaths = (paths: Path[]): Path[] =>
  paths
    .filter(({ name }) => name === CLIENT_BURST || name === PLAIN_BURST)
    .flatMap(({ key, name, entrance, measure }) => [
      // Each starts with a new life of the worker, which has not heard of the last listener.
      {
        key,
        name,
        entrance,
        samples: 3,
        measure: (subject, ...rest) => subject.app.stopWorker().then(() => measure(subject, ...rest)),
      },
      {
        key,
        name: name + WITH_LISTENER,
        entrance,
        samples: 3,
        measure: (subject, ...rest) =>
          subject.app.stopWorker().then(() => listening(measure)(subject, ...rest)),
      },
    ])

export const LARGE = { '200 KB': pathsOf(200 * 1024, 20), '32 MB': pathsOf(32 * 2 ** 20, 1) }

export const largePaths: Path[] = Object.entries(LARGE).flatMap(([size, paths]) => [
  {
    key: 'large',
    name: `Plain \`fetch\`, repeated hit of ${size}`,
    entrance: 'plain',
    measure: repeated(1, () => paths),
  },
  {
    key: 'large',
    name: `\`client.fetch\`, repeated hit of ${size}`,
    entrance: 'client',
    measure: repeated(1, () => paths),
  },
])
