import { setTimeout as sleep } from 'node:timers/promises'
import { DRIVEN_CLOCK, hurryUntil } from '../../support/clock.js'
import { describe, entrances, expect, networkError, test } from '../../support/fixtures.js'
import { cacheable, everything, reasons, stats, storedPaths } from '../../support/scenes.js'

const started = (app, count) => expect.poll(async () => (await stats(app)).requestCount).toBe(count)

const readTwenty = (app, entrance) =>
  app.run(entrance => {
    const read = async () => (await (entrance === 'client' ? client.fetch : fetch)('/a')).text()
    return Promise.all(Array.from({ length: 20 }, read))
  }, entrance)

/** Writes to a held response until `isDone`, as a slow download does. Resolves with what it wrote. */
async function trickle(gate, isDone) {
  let written = ''
  while (!(await isDone())) {
    const chunk = `${written.length},`
    await gate.write(chunk)
    written += chunk
    await sleep(50)
  }
  return written
}

/** Starts a read of `/a`. In the page, `received` grows as its body comes, and `ended` is how it ends. */
const follow = (app, entrance) =>
  app.run(entrance => {
    self.received = ''
    async function read() {
      const reader = (await (entrance === 'client' ? client.fetch : fetch)('/a')).body.getReader()
      for (let chunk; (chunk = (await reader.read()).value);) received += new TextDecoder().decode(chunk)
      return received
    }
    self.ended = read().catch(() => 'failed')
  }, entrance)

describe.each(entrances)('a read through %s fetch', entrance => {
  test('is answered though an aborted one before it never is', async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()'))
    const dead = origin.hold('/a')
    await app.run(() => {
      self.controller = new AbortController()
      fetch('/a', { signal: controller.signal }).catch(() => {})
    })
    await dead.arrived
    await app.run(() => controller.abort())
    expect(await readTwenty(app, entrance)).toEqual(Array(20).fill('/a#2'))
    expect(origin.count()).toBe(2)
  })

  test('is answered though the body of the one that it joined stops half-way', async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()'))
    const dead = origin.hold('/a', { headers: { 'content-length': 100 } })
    void app.text('/a')
    await dead.write('half')
    expect((await app.via(entrance)('/a')).text).toBe('/a#2')
    expect((await app.via(entrance)('/a')).text).toBe('/a#2')
  })

  test.for(['before', 'after'])(
    'is answered though the one that it joined breaks %s its headers',
    async (when, { start, origin }) => {
      const app = await start(everything('cacheFirst()'))
      const broken = origin.hold('/a', { headers: { 'content-length': 100 } })
      const first = app.text('/a')
      await (when === 'after' ? broken.write('half') : broken.arrived)
      const second = app.via(entrance)('/a')
      await started(app, 2)
      await broken.drop()
      await expect(first).rejects.toThrow()
      expect((await second).text).toBe('/a#2')
    },
  )

  test.for([{ redirect: 'error' }, { integrity: `sha256-${'A'.repeat(43)}=` }])(
    'does not fail with one that asks for %j',
    async (init, { start, origin }) => {
      const app = await start(everything('cacheFirst()'))
      origin.on('/a', { status: 302, headers: { location: '/b' } })
      origin.on('/b', { body: 'moved' })
      const gate = origin.hold('/a')
      const first = app.text('/a', init)
      await gate.arrived
      // WebKit itself joins two plain reads that have the same headers.
      const second = app.via(entrance)('/a', { headers: { 'x-second': '1' } })
      await started(app, 2)
      await gate.release()
      await expect(first).rejects.toThrow()
      expect((await second).text).toBe('moved')
    },
  )

  test('refreshes behind a stale answer though an earlier refresh hangs', async ({ start, origin }) => {
    const app = await start(everything('staleWhileRevalidate()'))
    await app.text('/a')
    const dead = origin.hold('/a')
    await app.via(entrance)('/a')
    await dead.arrived
    expect((await app.via(entrance)('/a')).text).toBe('/a#1')
    await expect.poll(() => app.events('cacheUpdated')).toHaveLength(1)
    expect(await app.text('/a', { cache: 'only-if-cached' })).toBe('/a#3')
  })

  test.for(['headers', 'body'])(
    'and nineteen more make at most two requests, if the %s take 5 s',
    async (slowPart, { start, origin }) => {
      const app = await start(everything('httpCache()'))
      origin.reply(async (_, response) => {
        response.setHeader('cache-control', 'max-age=60')
        for (let second = 0; second < 5; second++) {
          if (slowPart === 'body') response.write('.')
          await sleep(1000)
        }
        response.end('end')
      })
      expect(await readTwenty(app, entrance)).toEqual(Array(20).fill(expect.stringMatching(/^\.*end$/)))
      expect(origin.count()).toBeLessThanOrEqual(2)
    },
  )

  describe('that joins a long download', () => {
    const file = { headers: { etag: '"1"' } }
    async function joinDownload({ start, origin }) {
      const app = await start({ options: everything('cacheFirst()'), before: DRIVEN_CLOCK })
      const gate = origin.hold('/a', file)
      void app.text('/a')
      await gate.write('start,')
      await follow(app, entrance)
      const soFar = `start,${await trickle(gate, () => app.run(() => received))}`
      return { app, gate, soFar }
    }

    test('reads it as it comes', async ({ start, origin }) => {
      const { app, gate, soFar } = await joinDownload({ start, origin })
      await gate.end('end')
      expect(await app.run(() => ended)).toBe(`${soFar}end`)
      expect(origin.count()).toBe(1)
    })

    test.for(['stalls', 'breaks'])(
      'gets the rest by itself if that %s',
      async (mishap, { start, origin }) => {
        const { app, gate, soFar } = await joinDownload({ start, origin })
        origin.reply({ ...file, body: `${soFar}rest` })
        if (mishap === 'breaks') await gate.drop()
        expect(await app.run(() => ended)).toBe(`${soFar}rest`)
      },
    )

    test('is never given parts of two versions', async ({ start, origin }) => {
      const { app, soFar } = await joinDownload({ start, origin })
      origin.reply({ ...file, body: `${soFar.toUpperCase()}rest` })
      await app.run(() => void ended.then(() => (self.hasEnded = true)))
      await hurryUntil(app, () => app.run(() => self.hasEnded))
      expect(await app.run(() => ended)).not.toContain('rest')
      expect(await app.run(() => received)).toBe(soFar)
    })
  })

  test('gets an endless stream of its own', async ({ start, origin }) => {
    const app = await start(everything('networkFirst()'))
    const [first, second] = [origin.hold('/a'), origin.hold('/a')]
    void app.text('/a')
    await first.write('first,')
    await follow(app, entrance)
    await trickle(first, () => origin.count() === 2)
    await second.write('second,')
    await expect.poll(() => app.run(() => received)).toBe('second,')
  })
})

describe.each(entrances)('fallbackAfterMs, through %s fetch,', entrance => {
  const SORRY = "fallback: () => new Response('sorry'), fallbackAfterMs: 200"

  test('answers for a server that hangs, whose late answer is stored', async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()', SORRY))
    const gate = origin.hold('/a', cacheable('late'))
    expect(await app.via(entrance)('/a')).toMatchObject({
      text: 'sorry',
      info: { stale: true, reason: "no answer within 200 ms; the route's fallback" },
    })
    await gate.release()
    await expect.poll(() => storedPaths(app)).toEqual(['/a'])
    expect((await app.via(entrance)('/a')).text).toBe('late')
    expect((await app.sequences(2))[0]).toEqual(['callStart', 'cacheMiss', 'callEnd'])
  })

  test('leaves a slow body, and a read that has something stored, to the server', async ({
    start,
    origin,
  }) => {
    const app = await start(everything('networkFirst()', SORRY.replace('200', '1500')))
    const slowBody = origin.hold('/a')
    const first = app.via(entrance)('/a')
    await slowBody.write('slow ')
    origin.hold('/clock')
    expect(await app.text('/clock')).toBe('sorry')
    await slowBody.end('body')
    expect((await first).text).toBe('slow body')

    const slowHeaders = origin.hold('/a', { body: 'new' })
    const second = app.via(entrance)('/a')
    await slowHeaders.arrived
    origin.hold('/other-clock')
    expect(await app.text('/other-clock')).toBe('sorry')
    await slowHeaders.release()
    expect((await second).text).toBe('new')
  })

  test('goes on waiting for the server if the fallback fails', async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()', "fallback: '/missing', fallbackAfterMs: 0"))
    const gate = origin.hold('/a', { body: 'late' })
    const read = app.via(entrance)('/a')
    await expect.poll(() => reasons(app, 'cacheError')).toMatch(/is not precached/)
    await gate.release()
    expect((await read).text).toBe('late')
  })

  test('does not hold back the fallback for a failure', async ({ start, origin }) => {
    const app = await start(everything('cacheFirst()', SORRY.replace('200', '600000')))
    origin.reply(networkError)
    expect((await app.via(entrance)('/a')).text).toBe('sorry')
  })
})
