// @vitest-environment node
import { afterAll, expect, test, vi } from 'vitest'
import { fits } from '../../../sw/pipeline/variant.js'

vi.stubGlobal('navigator', { languages: ['de-DE', 'de'], userAgent: 'A browser' })
afterAll(() => vi.unstubAllGlobals())

test.each([
  ['hid it', {}, null, true],
  ['showed it', { 'accept-language': 'de-DE,de;q=0.9' }, 'de-de,de;q=0.9', true],
  ['showed another', { 'accept-language': 'de-DE,de;q=0.9' }, 'fr', false],
])("0.1.0's record of the browser's language, where the engine %s", async (_, headers, value, isFitting) => {
  const request = new Request('https://example.com/', { headers })
  const record = { type: 'basic', vary: [['accept-language', value]] }
  expect(await fits(request, record, { headers: new Headers() })).toBe(isFitting)
})
