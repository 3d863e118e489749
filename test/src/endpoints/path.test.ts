// @vitest-environment node
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fillPath } from '../../../src/endpoints/path.js'

test('a value comes out of its own segment unchanged, or is refused', () => {
  const unit = fc.constantFrom(...'a./\\?#%2e:@ \t\né$&')
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 6 }), id => {
      const fill = () => fillPath('GET', '/a/:id/b', { id })
      if (['', '.', '..'].includes(id)) return void expect(fill).toThrow('params.id')
      const { pathname } = new URL(fill(), 'http://localhost')
      expect(pathname.split('/').map(decodeURIComponent)).toEqual(['', 'a', id, 'b'])
    }),
    { numRuns: 2000 },
  )
})

test('only a colon that starts a segment marks a parameter', () => {
  const path = 'http://localhost:8080/jobs:batch/:id:cancel/:file.json'
  expect(fillPath('GET', path, { id: 0, file: 'a' })).toBe('http://localhost:8080/jobs:batch/0:cancel/a.json')
})

test('half a surrogate pair is encoded as a URL encodes it', () => {
  expect(fillPath('GET', '/:id', { id: 'a\ud83d' })).toBe(new URL('http://localhost/a\ud83d').pathname)
})
