import { readFile } from 'node:fs/promises'
import { expect, test } from '../../support/fixtures.js'
import { HostedFile } from '../../support/server/hosted-file.js'
import { reachIntoStorage } from '../../support/stored-data.js'
import { enter } from '../users/accounts.js'
import { list, save, WORKER } from './saving.js'

/** Runs in the page, and lays downloads out as format 1 has them, with none of today's code. */
async function thaw({ downloads, files, pieces }, version) {
  const name = `freshet:downloads:${location.origin}/`
  const opening = indexedDB.open(name, version)
  opening.onupgradeneeded = () => {
    const byName = opening.result.createObjectStore('downloads', { keyPath: ['owner', 'name'] })
    for (const download of downloads) byName.put(download)
    const byUrl = opening.result.createObjectStore('files', { keyPath: ['owner', 'url'] })
    for (const file of files) byUrl.put(file)
  }
  const database = await settled(opening)
  database.close()
  self.cache = await caches.open(name)
  for (const { address, text } of pieces) await cache.put(address, new Response(text))
  self.client = freshet.createClient({ workerUrl: '/sw.js', linkTimeoutMs: 30_000 })
}

/** The JSON file is what a worker of that format stored. It must never change. */
async function startFrozen({ start, origin }, version) {
  const app = await start(WORKER, { client: false })
  const text = await readFile(new URL('format-1.json', import.meta.url), 'utf8')
  await reachIntoStorage(app)
  await app.run(thaw, JSON.parse(text.replaceAll('PORT_', new URL(origin.url).port)), version)
  return app
}

test('downloads frozen at format 1 are listed, served and resumed', async ({ start, origin }) => {
  const app = await startFrozen({ start, origin }, 1)
  await enter(app, 'ann')
  expect(await list(app)).toMatchObject([
    { name: 'one', state: 'complete', bytes: 10 },
    { name: 'two', state: 'incomplete', bytes: 4, totalBytes: 10 },
  ])
  expect(await app.fetch('/whole')).toMatchObject({
    text: '0123456789',
    headers: { 'content-type': 'text/plain' },
  })
  const begun = new HostedFile(origin, '/begun', Buffer.from('0123456789'))
  expect(await save(app, 'two', ['/begun'])).toBe('saved')
  expect(await app.text('/begun')).toBe('0123456789')
  expect(begun.ranges).toEqual(['bytes=4-'])
})

test('downloads of a newer format are left as they are, and the network answers', async ({
  start,
  origin,
}) => {
  const app = await startFrozen({ start, origin }, 2)
  expect(await app.text('/whole')).toBe('/whole#1')
  expect(await save(app, 'three', ['/other'])).toMatch(/^VersionError/)
  expect(await app.run(async () => (await cache.keys()).length)).toBe(3)
})
