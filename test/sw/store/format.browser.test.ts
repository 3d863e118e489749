import { readFile } from 'node:fs/promises'
import { expect, test } from '../../support/fixtures.js'
import { everything, stats } from '../../support/scenes.js'
import { reachIntoStorage } from '../../support/stored-data.js'

/** Runs in the page, and lays the store out as format 1 had it, with none of today's code. */
async function thaw({ entries, state, bodies: frozenBodies }) {
  const opening = indexedDB.open(databaseName, 1)
  opening.onupgradeneeded = () => {
    const store = opening.result.createObjectStore('entries', { keyPath: 'id' })
    store.createIndex('rank', 'rank')
    store.createIndex('route', ['route', 'rank'])
    store.createIndex('alias', 'alias')
    for (const entry of entries) store.put(entry)
    const audit = { ...state.audit, usage: new Map(state.audit.usage) }
    opening.result.createObjectStore('state').put({ ...state, usage: new Map(state.usage), audit }, 'state')
  }
  const database = await settled(opening)
  database.close()
  self.cache = await bodies()
  for (const { address, headers, text } of frozenBodies)
    await cache.put(address, new Response(text, { headers }))
  self.client = freshet.createClient({ workerUrl: '/sw.js', linkTimeoutMs: 30_000 })
}

// The JSON file is what a worker of format 1 stored. It must never change.
test('every entry of a store frozen at format 1 is read back', async ({ start, origin }) => {
  const worker = everything('cacheOnly()', "ignoreParams: ['utm'], writes: 'proxy', isQuery: () => true")
  const app = await start(worker, { client: false })
  const text = await readFile(new URL('format-1.json', import.meta.url), 'utf8')
  const frozen = JSON.parse(text.replaceAll('PORT_', new URL(origin.url).port))
  await reachIntoStorage(app)
  await app.run(thaw, frozen)

  expect(await app.text('/me')).toBe('/me#3')
  await app.run(() => client.setPartition(null))
  expect(await app.fetch('/plain')).toMatchObject({
    text: '/plain#1',
    headers: { 'content-type': 'text/plain; charset=utf-8' },
  })
  expect(await app.text('/me', { headers: { authorization: 'Bearer a' } })).toBe('/me#1')
  expect(await app.text('/me', { credentials: 'omit' })).toBe('/me#2')
  expect(await app.text('/vary', { headers: { 'accept-language': 'de', 'x-theme': 'dark' } })).toBe('de dark')
  expect(await app.fetch('/moved')).toMatchObject({ text: '/target#1', url: `${origin.url}/target` })
  expect((await app.fetch('/empty')).status).toBe(204)
  expect(await app.text('/list?page=1')).toBe('/list#1')
  expect(await app.text('/graphql', { method: 'POST', body: 'query' })).toBe('/graphql#1')
  expect(await stats(app)).toMatchObject({
    entries: 9,
    bytes: frozen.state.usage[0][1].bytes,
    hitCount: 9,
    requestCount: 18,
  })
  expect(origin.count()).toBe(0)
})
