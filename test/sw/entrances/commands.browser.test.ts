import { expect, test } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'

const ROUNDS = 5

test('delete counts each answer that has been read, whether or not it is on disk yet', async ({ start }) => {
  const app = await start(everything('cacheFirst()'))
  for (let round = 0; round < ROUNDS; round++) {
    const counts = await app.run(async () => {
      const read = async (url, init) => (await client.fetch(url, init)).text()
      // After a burst, the store gathers what follows for a while.
      await Promise.all(Array.from({ length: 20 }, (_, index) => read(`/many/${index}`)))
      await read('/many/0', { cache: 'reload' })
      await read('/one')
      await read('/other')
      const deleting = ['/one', '/one', '/many/*', '/other'].map(match => client.cache.delete(match))
      return Promise.all(deleting)
    })
    expect(counts).toEqual([1, 0, 20, 1])
    expect(await app.run(() => client.cache.delete('/*'))).toBe(0)
  }
})

test('delete counts an entry once while a response with another Vary replaces it', async ({
  start,
  origin,
}) => {
  const app = await start(everything('cacheFirst()'))
  for (let round = 0; round < ROUNDS; round++) {
    origin.serve('/varied', { body: 'old', headers: { vary: 'x-old' } })
    await app.text('/varied')
    origin.serve('/varied', { body: 'new', headers: { vary: 'x-new' } })
    const count = await app.run(async () => {
      const read = async (url, init) => (await client.fetch(url, init)).text()
      await Promise.all(Array.from({ length: 20 }, (_, index) => read(`/many/${index}`, { cache: 'reload' })))
      await read('/varied', { cache: 'reload' })
      return client.cache.delete('/varied')
    })
    expect(count).toBe(1)
  }
})
