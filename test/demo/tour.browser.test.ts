import { run } from '../support/browsers/remote-call.js'
import { expect } from '../support/fixtures.js'
import { test } from './tour-driver.js'

test("the strategies do what the tour says, and its counts are the server's", async ({ tour }) => {
  expect(await tour.press('Load the prints')).toBe('GET /prints/* → network ×6')
  expect(await tour.press('Load the prints')).toBe('GET /prints/* → cache ×6')
  expect(tour.origin.answered).toBe(6)

  await tour.open('network-first')
  await tour.press('Check the stock')
  expect(await tour.press('Check the stock')).toBe('GET /api/stock → network')
  expect(await tour.text('.window')).toContain('Thaw23 left')

  await tour.open('revalidate')
  await tour.press('Load the catalogue')
  expect(await tour.press('Load the catalogue')).toBe('GET /api/catalog → revalidated')
  await expect.poll(() => tour.text('.scoreboard section:last-child li')).toBe('GET /api/catalog → 304')

  await tour.open('http-cache')
  await tour.press('Get shipping rates')
  expect(await tour.press('Get shipping rates')).toBe('GET /api/shipping → cache')

  await tour.open('stale-while-revalidate')
  await tour.press('Show the top bid')
  await tour.press('Show the top bid')
  await expect.poll(() => tour.text('.window')).toMatch(/^\$110.*brought by the refresh$/)

  await tour.open('forced-ttl')
  await tour.press('View the cart')
  expect(await tour.press('View the cart')).toBe('GET /api/cart → cache')
  expect(await tour.press('Add a print')).toBe('POST /api/cart/items → network\nGET /api/cart → network')
  expect(await tour.text('.window')).toContain('1 × ')

  await tour.open('sharing')
  expect(await tour.press('Make twenty calls')).toContain('GET /api/reviews → shared ×19')

  expect(tour.origin.answered).toBe(17)
  await expect.poll(() => tour.text('#origin-count')).toBe('17')
  expect(await tour.text('#page-count')).toBe('45')
  await expect.poll(() => tour.text('.footer span:first-child')).toBe('45 calls')
})

test("the cart's badge follows what either of two tabs adds", async ({ tour, browser }) => {
  await tour.open('badge')
  await expect.poll(() => tour.text('.cart-badge')).toBe('0')
  const second = await tour.inSecondTab(browser)
  const badges = () => Promise.all([tour.text('.cart-badge'), second.text('.cart-badge')])
  await expect.poll(badges).toEqual(['0', '0'])
  expect(await second.text('.scoreboard section:first-child li')).toBe('GET /api/badge → cache')

  await second.press('Add a print')
  await expect.poll(badges).toEqual(['1', '1'])
  await tour.press('Add a print')
  await expect.poll(badges).toEqual(['2', '2'])
})

test('each user keeps their own orders', async ({ tour }) => {
  await tour.open('users')
  await tour.press('Be User A')
  expect(await tour.press('Be User B')).toBe('GET /api/orders → network')
  expect(await tour.text('.window h3')).toBe('Orders of User B')
  expect(await tour.press('Be User A')).toBe('GET /api/orders → cache')
  expect(await tour.text('.window h3')).toBe('Orders of User A')
  await tour.press('Sign out')
  expect(await tour.press('Be User A')).toBe('GET /api/orders → network')
})

test('the fourth poster evicts the least recently used', async ({ tour }) => {
  await tour.open('eviction')
  for (let poster = 0; poster < 3; poster++) await tour.press('Open another poster')
  expect(await tour.press('Reopen the oldest')).toBe('GET /posters/* → cache')
  await tour.press('Open another poster')
  expect(await tour.text('.gallery li:has(img) b')).toBe('Thaw\nDelta\nEmber')
})

test('an upload shows its progress', async ({ tour }) => {
  await tour.open('upload')
  await run(tour.tab, () => {
    new MutationObserver(() => {
      const { position = 0 } = document.querySelector('progress') ?? {}
      if (position > 0 && position < 1) document.title = 'part of the way'
    }).observe(document.body, { subtree: true, childList: true, characterData: true })
  })
  await tour.press('Upload 32 MiB')
  expect(await tour.text('.window')).toBe('32 MiBcounted by the origin')
  expect(await tour.text('title')).toBe('part of the way')
})

test('the shop opens while the origin is down', async ({ tour }) => {
  await tour.open('offline')
  await tour.press('Open the shop')
  await tour.press('Take it down')
  expect(await tour.press('Open the shop')).toContain('GET /api/stock → stale')
  await expect.poll(() => tour.text('.origin-state')).toBe('Origin down')
  expect(await tour.press('Bring it back')).toContain('GET /api/stock → network')
})

test('the cart takes prints while the origin is down, and shows them waiting after a reload', async ({
  tour,
}) => {
  await tour.open('outbox')
  await expect.poll(() => tour.text('.window')).toContain('The cart is empty')
  await tour.untilControlled()
  await tour.press('Take it down')
  await tour.press('Add a print')
  await tour.press('Add a print')
  await tour.tab.reload()
  await expect.poll(() => tour.text('.window h3')).toBe('Cart, with 2 to send')
  expect(await tour.text('.window')).not.toContain('not stored')
  await expect.poll(() => tour.text('#tab-outbox')).toBe('Outbox2')

  await tour.press('Bring it back')
  await expect.poll(() => tour.text('.window h3')).toBe('Cart')
  expect(await tour.text('.window dt')).toMatch(/^(2 × \w+|1 × \w+\n1 × \w+)$/)
})

test('it reloads, and shows hits, with its server stopped', async ({ tour }) => {
  await tour.press('Load the prints')
  await tour.untilControlled()
  await tour.origin.close()
  await tour.tab.reload()
  expect(await tour.press('Load the prints')).toBe('GET /prints/* → cache ×6')
  expect(await tour.text('.origin-state')).toBe('Origin stopped')
  await expect.poll(() => tour.text('.row .badge')).toContain(Array(6).fill('hit').join('\n'))
})
