import fc from 'fast-check'
import { expect, test } from 'vitest'
import { contentRangeOf, strongValidatorOf } from '../../../sw/policy/parts.js'
import { join, MAX_PIECES } from '../../../sw/ranges/join.js'
import { PieceCutter } from '../../../sw/store/piece-cutter.js'

const SIZE = 60
const bodyOf = version => Uint8Array.from({ length: SIZE }, (_, at) => version * SIZE + at)

const arrival = (order, validator, size = SIZE) => ({
  id: 'https://app.example/file  ',
  statusText: '',
  headers: [['x-order', `${order}`]],
  mark: `mark ${order}`,
  writer: 1,
  order,
  parts: { size, validator, pieces: [] },
})

test('whatever parts arrive, in whatever order, an entry has each byte once, and of one version', () => {
  const aPart = fc.record({
    version: fc.nat(2),
    hasValidator: fc.boolean(),
    start: fc.nat(SIZE - 1),
    length: fc.integer({ min: 1, max: 30 }),
    order: fc.nat(20),
  })
  const parts = fc.uniqueArray(aPart, { minLength: 1, selector: ({ order }) => order })
  const property = fc.property(parts, arrivals => {
    let entry
    let written = []
    for (const { version, hasValidator, start, length, order } of arrivals) {
      const data = bodyOf(version).subarray(start, start + length)
      const piece = { start, end: start + data.length, data }
      const change = join(entry, arrival(order, hasValidator ? `"${version}"` : undefined), [piece], Infinity)
      if (typeof change === 'string') {
        expect(order).toBeLessThan(entry.order)
        continue
      }
      entry = change.record
      written = [...(change.body ? [] : written), ...change.pieces].sort((a, b) => a.start - b.start)
      expect(entry.parts.pieces).toEqual(written.map(({ start, end }) => ({ start, end })))
      for (const { start, end, data } of written) expect(data).toEqual(bodyOf(version).subarray(start, end))
      const held = written.flatMap(({ data }) => [...data])
      expect([new Set(held).size, entry.bodyBytes]).toEqual([held.length, held.length])
      expect(held).toEqual(expect.arrayContaining([...data]))
      expect(entry.headers).toEqual([['x-order', `${entry.order}`]])
    }
  })
  fc.assert(property, { seed: 1, numRuns: 300 })
})

test('an entry takes only so many pieces', () => {
  const pieces = Array.from({ length: MAX_PIECES + 1 }, (_, at) => ({
    start: at,
    end: at + 1,
    data: new Uint8Array(1),
  }))
  const { record } = join(undefined, arrival(1, '"1"', 9999), pieces.slice(1), Infinity)
  expect(join(record, arrival(2, '"1"', 9999), pieces.slice(0, 1), Infinity)).toMatch(/1024 pieces/)
})

test('however a body is chunked, its pieces are that body, even as their buffers are reused', () => {
  const aChunk = fc.tuple(fc.uint8Array({ maxLength: 40 }), fc.integer({ min: 1, max: 25 }))
  const property = fc.property(fc.array(aChunk), fc.nat(200), (chunks, expectedEnd) => {
    const cutter = new PieceCutter(7, expectedEnd)
    const bytes = []
    const write = piece => {
      expect([piece.start, piece.end]).toEqual([7 + bytes.length, 7 + bytes.length + piece.data.length])
      expect(piece.data.length).toBeGreaterThan(0)
      bytes.push(...piece.data)
      cutter.reuse(piece)
    }
    for (const [chunk, pieceBytes] of chunks) cutter.add(chunk, pieceBytes).forEach(write)
    cutter.takeRest().forEach(write)
    expect(bytes).toEqual(chunks.flatMap(([chunk]) => [...chunk]))
  })
  fc.assert(property, { seed: 1, numRuns: 300 })
})

test.for([
  ['bytes 0-4/10', { start: 0, end: 5, size: 10 }],
  ['Bytes 5000000000-5000000000/5000000001', { start: 5e9, end: 5e9 + 1, size: 5e9 + 1 }],
  ...[
    'bytes 5-4/10',
    'bytes 0-10/10',
    'bytes 0-4/*',
    'bytes */10',
    'items 0-4/10',
    'bytes 0-4/99999999999999999',
    'bytes 0-4/10, bytes 0-4/10',
  ].map(text => [text, undefined]),
])('Content-Range: %s', ([text, range]) => {
  expect(contentRangeOf(new Headers({ 'content-range': text }))).toEqual(range)
})

const NOON = 'Mon, 01 Jan 2024 12:00:00 GMT'

test.for([
  [{ etag: '"a"' }, '"a"'],
  [{ etag: 'W/"a"' }, undefined],
  [{ 'last-modified': NOON }, undefined],
  [{ 'last-modified': NOON, date: 'Mon, 01 Jan 2024 12:00:59 GMT' }, undefined],
  [{ 'last-modified': NOON, date: 'Mon, 01 Jan 2024 12:01:00 GMT' }, NOON],
  [{ 'last-modified': NOON, date: 'Mon, 01 Jan 2024 12:01:00 GMT', etag: 'W/"a"' }, `${NOON} W/"a"`],
])('the strong validator of %j', ([headers, validator]) => {
  expect(strongValidatorOf(new Headers(headers), Date.parse(NOON))).toBe(validator)
})
