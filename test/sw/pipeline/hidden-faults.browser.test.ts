import { describe, entrances, expect, networkError, test } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'

// Faults in work that no caller waits for.

const faultsIn = async app => (await app.events('cacheError')).map(({ reason }) => reason)

describe.each(entrances)('through %s fetch', entrance => {
  test('a refresh that an interceptor breaks is a cacheError, and one that is offline is none', async ({
    start,
    origin,
  }) => {
    const app = await start(`{
      routes: [{ match: '/api/*', strategy: staleWhileRevalidate() }],
      networkInterceptors: [async (request, next) => {
        if (self.isBroken && request.url.endsWith('broken')) throw new RangeError('no token')
        return next(request).finally(() => (self.sent = (self.sent ?? 0) + 1))
      }],
    }`)
    const get = app.via(entrance)
    await get('/api/offline')
    await get('/api/broken')
    origin.on('/api/offline', networkError)
    await app.inWorker(() => (self.isBroken = true))

    expect((await get('/api/offline')).text).toBe('/api/offline#1')
    await expect.poll(() => app.inWorker(() => self.sent)).toBe(3)
    expect((await get('/api/broken')).text).toBe('/api/broken#1')
    await expect.poll(() => faultsIn(app)).toEqual(['no token'])
  })

  test("a plugin's callback that throws after the answer is a cacheError", async ({ start }) => {
    const app = await start(`{ routes: [{
      match: '/api/*',
      strategy: cacheFirst(),
      plugins: workboxPlugins([{ async handlerDidComplete() { throw new Error('no metrics') } }]),
    }] }`)
    expect((await app.via(entrance)('/api/a')).text).toBe('/api/a#1')
    await expect.poll(() => faultsIn(app)).toEqual(['no metrics'])
  })
})

test('a plain write that cannot be noted is a cacheError, and still invalidates', async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  await app.plain('/a')
  await app.inWorker(() => {
    const { open } = CacheStorage.prototype
    CacheStorage.prototype.open = function (name) {
      return name.includes(':write ') ? Promise.reject(new Error('no note')) : open.call(this, name)
    }
  })
  await app.plain('/a', { method: 'POST' })
  await expect.poll(() => faultsIn(app)).toEqual(['no note'])
  expect((await app.plain('/a')).info.source).toBe('network')
})
