// @vitest-environment node
import { afterAll, expect, test, vi } from 'vitest'
import { ROUTERS } from '../../../sw/server-pages/router-data.js'

const ORIGIN = 'https://shop.example'
vi.stubGlobal('location', new URL(`${ORIGIN}/app/sw.js`))
afterAll(() => vi.unstubAllGlobals())

function pageOf(name, path, headers = ROUTERS[name].headers) {
  const url = new URL(ORIGIN + path)
  return ROUTERS[name].pageOf({ url, request: new Request(url, { headers }) })?.href.slice(ORIGIN.length)
}

test.for([
  ['next', '/app/a?_rsc=1x2y', '/app/a'],
  ['next', '/app/a?q=b%20c+d&_rsc=1x2y', '/app/a?q=b%20c+d'],
  ['svelteKit', '/app/a/__data.json?q=1&x-sveltekit-invalidated=01', '/app/a?q=1'],
  ['svelteKit', '/app/__data.json?x-sveltekit-trailing-slash=1&x-sveltekit-invalidated=1', '/app/'],
  ['svelteKit', '/app/a.json', undefined],
  ['reactRouter', '/app/a.data?_routes=root%2Ca', '/app/a'],
  ['reactRouter', '/app/_root.data?index', '/app/?index'],
  ['reactRouter', '/app/data', undefined],
])("%s's request for %s is for the page %s", ([name, path, page]) => {
  expect(pageOf(name, path)).toBe(page)
})

test("neither a plain request nor a prefetch is one for a Next.js page's data", () => {
  expect(pageOf('next', '/app/a', {})).toBe(undefined)
  expect(pageOf('next', '/app/a?_rsc=1', { rsc: '1', 'next-router-prefetch': '1' })).toBe(undefined)
})

test.for(Object.keys(ROUTERS))("the URL of %s's copy leads back to its page", name => {
  for (const page of ['/app/', '/app/a', '/app/a/b?c=d%20e&f']) {
    const { href } = ROUTERS[name].urlOf(new URL(ORIGIN + page))
    expect(pageOf(name, href.slice(ORIGIN.length))).toBe(page)
  }
})
