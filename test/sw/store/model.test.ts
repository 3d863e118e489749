// @vitest-environment node
import 'fake-indexeddb/auto'
import fc from 'fast-check'
import { IDBFactory } from 'fake-indexeddb'
import { openDB } from 'idb'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { Generations } from '../../../sw/invalidation/generations.js'
import { createStore } from '../../../sw/store/create-store.js'
import { Disk } from '../../../sw/store/internal/disk.js'
import { sizeOf } from '../../../sw/store/record.js'

const ORIGIN = 'https://shop.example'
const MAX_BYTES = 1000
const { use } = Disk.prototype
/** An entry's size decides, so that a put may move it to another group. */
const groupOf = size => `group ${size % 3}`
const grouping = { version: '', ofRecord: ({ bodyBytes }) => [{ group: groupOf(bodyBytes), origin: ORIGIN }] }
const generations = new Generations(grouping)

/**
 * Storage that outlives workers. A worker dies by never getting an answer to one of its steps: a
 * transaction or a change to Cache Storage. What it did before that step stays.
 */
class Machine {
  bodies = new Map()
  stepsLeft = Infinity
  #died = () => {}

  constructor() {
    const { bodies } = this
    const step =
      change =>
      async (...args) =>
        this.#survives() ? change(...args) : new Promise(() => {})
    const cache = {
      put: step(
        async (url, response) => void bodies.set(url, [await response.blob(), { headers: response.headers }]),
      ),
      delete: step(url => bodies.delete(url)),
    }
    const survives = () => this.#survives()
    Disk.prototype.use = function (work) {
      return survives() ? use.call(this, work) : new Promise(() => {})
    }
    vi.stubGlobal('location', { origin: ORIGIN })
    vi.stubGlobal('indexedDB', new IDBFactory())
    vi.stubGlobal('caches', {
      open: async () => cache,
      keys: async () => [],
      match: async url => bodies.has(url) && new Response(...bodies.get(url)),
      delete: async name => name.includes('bodies') && bodies.size > 0 && !bodies.clear(),
    })
  }

  #survives() {
    if (this.stepsLeft-- > 0) return true
    this.#died()
    return false
  }

  start() {
    this.stepsLeft = Infinity
    this.death = new Promise(resolve => (this.#died = () => resolve('died')))
    return createStore({
      scope: `${ORIGIN}/`,
      budgets: { maxBytes: MAX_BYTES, byRoute: new Map() },
      grouping,
      onOutdated: targets => generations.outdate(targets),
      onEvicted() {},
      onFault() {},
    })
  }

  async records() {
    const database = await openDB(`freshet:records:${ORIGIN}/`)
    const records = await database.getAllFromIndex('entries', 'rank')
    database.close()
    return records
  }

  async groupRows() {
    const database = await openDB(`freshet:records:${ORIGIN}/`)
    const keys = await database.getAllKeys('state')
    database.close()
    return keys.filter(Array.isArray)
  }
}

const keyOf = name => ({ prefix: `${ORIGIN}/${name}  `, urls: [`${ORIGIN}/${name}`] })

function put(store, name, version, size) {
  const key = keyOf(name)
  const generation = generations.current()
  const now = Date.now()
  const record = {
    ...{
      id: key.prefix,
      partition: null,
      route: '',
      status: 200,
      statusText: '',
      type: 'basic',
      vary: [],
      rank: 0,
    },
    ...{
      headers: [['x-version', version]],
      mark: version,
      writer: version,
      order: generation.order,
      bodyBytes: size,
    },
    ...{ sentAt: now, receivedAt: now, usedAt: now },
  }
  const stored = store.put({
    isOutdated: () => generations.isOutdated(generation, key),
    key,
    record: { ...record, bytes: sizeOf(record) },
    body: new Blob([version.padEnd(size)]),
  })
  // A lookup that waits for a write has it committed at once.
  void store.lookup(key)
  return stored
}

/** The version that a read gets. It fails if the body is not the record's. */
async function read(store, name) {
  const [entry] = await store.lookup(keyOf(name))
  const body = await entry?.body()
  if (!body) return
  expect((await new Blob([body]).text()).trim()).toBe(entry.facts.headers.get('x-version'))
  store.markUsed(entry.record)
  return entry.record.mark
}

/** What the store should hold, least recently used first. */
class Model extends Map {
  apply({ kind, name, size }, version) {
    const known = this.get(name)
    if (kind === 'evictAll') this.clear()
    else if (kind === 'deleteGroup') this.#deleteGroup(groupOf(size))
    else this.delete(name)
    if (kind === 'read' && known) this.set(name, known)
    if (kind === 'put') {
      const bytes = size + `${keyOf(name).prefix}x-version${version}`.length
      this.set(name, { version, bytes, group: groupOf(size) })
    }
    for (const oldest of this.keys()) if (this.bytes > MAX_BYTES) this.delete(oldest)
  }

  #deleteGroup(deleted) {
    for (const [name, { group }] of this) if (group === deleted) this.delete(name)
  }

  get bytes() {
    return [...this.values()].reduce((sum, { bytes }) => sum + bytes, 0)
  }
}

function perform(store, { kind, name, size }, version) {
  if (kind === 'put') return put(store, name, version, size)
  if (kind === 'read') return read(store, name)
  if (kind === 'deleteGroup') return store.remove([{ group: groupOf(size) }], 'deleted')
  return store.remove([kind === 'delete' ? keyOf(name).urls[0] : /^/], 'deleted')
}

/** Runs the operations, with a crash after so many steps. Resolves with whether the crash came. */
async function simulate(operations, crashAfter) {
  const machine = new Machine()
  let store = machine.start()
  await store.ready()
  machine.stepsLeft = crashAfter
  let model = new Model()
  let crashed = false

  for (const [index, operation] of operations.entries()) {
    const before = new Model(model)
    model.apply(operation, `v${index}`)
    const outcome = await Promise.race([perform(store, operation, `v${index}`), machine.death])
    if (outcome !== 'died') {
      if (operation.kind === 'read') expect(outcome).toBe(before.get(operation.name)?.version)
      continue
    }
    crashed = true
    store = machine.start()
    await store.ready()
    const survivors = new Model()
    for (const { id, mark, bytes, bodyBytes } of await machine.records()) {
      const name = id.trim().split('/').pop()
      // Before any sweep: a miss, the older entry or the newer one.
      const version = await read(store, name)
      if (!version) continue
      expect([before.get(name)?.version, model.get(name)?.version]).toContain(version)
      survivors.set(name, { version: mark, bytes, group: groupOf(bodyBytes) })
    }
    for (const [name, entry] of before)
      if (model.get(name) === entry) expect(survivors.get(name)).toEqual(entry)
    model = survivors
  }

  machine.stepsLeft = Infinity
  await store.flush()
  const { usage, unsettled } = await store.flush()
  const records = await machine.records()
  expect([...model.values()]).toMatchObject(records.map(({ mark, bytes }) => ({ version: mark, bytes })))
  const rows = [...model].map(([name, { group }]) => [group, ORIGIN, keyOf(name).prefix])
  expect(await machine.groupRows()).toEqual(rows.toSorted())
  expect(usage.get('') ?? { bytes: 0, entries: 0 }).toEqual({ bytes: model.bytes, entries: model.size })
  expect(model.bytes).toBeLessThanOrEqual(MAX_BYTES)
  expect(machine.bodies.size).toBe(model.size)
  expect(unsettled).toEqual([])
  return crashed
}

// The store's background work is driven by `flush` here, so its timers never fire.
beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] }))
afterEach(() => void vi.useRealTimers())

test('the store agrees with a model, with a crash at every step in turn', async () => {
  const operation = fc.record({
    kind: fc.constantFrom(
      ...Array(5).fill('put'),
      'read',
      'read',
      'read',
      'delete',
      'deleteGroup',
      'evictAll',
    ),
    name: fc.constantFrom('a', 'b', 'c', 'd', 'e'),
    size: fc.integer({ min: 10, max: 600 }),
  })
  let crashes = 0
  await fc.assert(
    fc.asyncProperty(fc.array(operation, { minLength: 6, maxLength: 14 }), async operations => {
      for (let steps = 0; await simulate(operations, steps); steps++) crashes++
    }),
    { seed: 9111, numRuns: 30 },
  )
  expect(crashes).toBeGreaterThan(300)
})
