import { expect, test } from '../support/fixtures.js'
import { PanelDriver, withDevtools } from '../src/devtools/panel-driver.js'

const WORKER = "{ routes: [{ match: '/item/*', strategy: cacheFirst() }] }"
const PATIENT = { timeout: 120_000 }

test(
  '10,000 calls and 10,000 entries take few elements and bounded memory',
  { timeout: 600_000 },
  async ({ start, origin, annotate }) => {
    const app = await start(WORKER, withDevtools)
    const panel = await PanelDriver.mount(app)
    const call = (count: number, distinct: number) =>
      app.run(
        async (count, distinct) => {
          let next = 0
          const lane = async () => {
            while (next < count) await (await client.fetch(`/item/${next++ % distinct}`)).text()
          }
          await Promise.all(Array.from({ length: 50 }, lane))
          await client.cache.flush()
        },
        count,
        distinct,
      )
    const heapBytes = async () => {
      await app.cdp.send('HeapProfiler.collectGarbage')
      return (await app.cdp.send('Runtime.getHeapUsage')).usedSize
    }
    /** From a keystroke to the end of layout. Reported, not asserted. */
    const timeSearch = (text: string) =>
      app.run(async text => {
        const input = shadow.querySelector('input')!
        const before = performance.now()
        input.value = text
        input.dispatchEvent(new Event('input'))
        await Promise.resolve()
        shadow.querySelector('.grid')!.getBoundingClientRect()
        return Math.round(performance.now() - before)
      }, text)

    origin.reply({ body: 'item' })
    const empty = await heapBytes()
    await call(10_000, 10_000)
    await expect.poll(() => panel.text('.footer'), PATIENT).toMatch(/^10,000 calls/)
    await expect.poll(async () => (await panel.column('URL')).join()).toMatch(/\/item\/99\d\d$/)
    expect(await panel.count('.row')).toBeLessThan(50)
    expect(origin.count()).toBe(10_000)
    const full = await heapBytes()

    await call(10_000, 10)
    await expect
      .poll(() => panel.text('.footer'), PATIENT)
      .toMatch(/^10,000 calls10,000 older dropped50% hit rate/)
    const after = await heapBytes()
    expect(after - full).toBeLessThan((full - empty) / 2)
    const filterMs = await timeSearch('item/7')
    await expect.poll(() => panel.text('.footer')).toMatch(/^1,000 of 10,000 calls/)

    await panel.press('Entries')
    await expect.poll(() => panel.text('.footer'), PATIENT).toMatch(/^10,000 entries/)
    await app.run(() => shadow.querySelector('.grid')!.scrollTo(0, 1e7))
    await expect.poll(async () => (await panel.column('URL')).at(-1)).toBe('/item/9999')
    expect(await panel.count('.row')).toBeLessThan(50)
    const searchMs = await timeSearch('item/1234')
    await expect.poll(() => panel.column('URL')).toEqual(['/item/1234'])

    const mebibytes = (bytes: number) => ((bytes - empty) / 2 ** 20).toFixed(1)
    await annotate(
      `heap: +${mebibytes(full)} MiB after 10,000 calls, +${mebibytes(after)} after 20,000, +${mebibytes(await heapBytes())} with ` +
        `the entries; filtering calls ${filterMs} ms; searching entries ${searchMs} ms`,
    )
  },
)
