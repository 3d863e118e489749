import { afterEach, expect, test, vi } from 'vitest'
import { nameOf, partOf } from '../../../common/names.js'
import { appShell, precache } from '../../../sw/index.js'

afterEach(() => void vi.unstubAllGlobals())

test.for([
  [() => precache(), 'precache: no files'],
  [() => precache({ files: [{ url: 'a', revision: '1' } as never] }), 'files[0]: unknown option "revision"'],
  [() => precache({ files: [{ url: 'a', hash: 'abc' }] }), 'hash must be a SHA-256 in base64'],
  [() => precache({ files: [], concurrency: 0 }), 'concurrency must be a whole number'],
  [
    () => precache({ files: [{ url: 'a' }], shell: appShell() }),
    'the shell "index.html" is not among the files',
  ],
  [() => appShell({ instant: ['todos'] }), 'appShell: instant: the pattern "todos"'],
] as const)('a mistake is named: %$', ([make, message]) => {
  expect(make).toThrow(message)
})

test('the version follows the files, not their order', () => {
  const version = (...urls: string[]) => precache({ files: urls.map(url => ({ url })) }).version
  expect(version('a', 'b')).toBe(version('b', 'a'))
  expect(new Set([version('a'), version('b'), version('a#2'), version('a', 'b')]).size).toBe(4)
})

test.for([
  ['/', '/todos/7', 'instantly'],
  ['/', '/docs/v1.2', 'instantly'],
  ['/', '/authors', 'instantly'],
  ['/', '/coupon?code=SAVE', 'instantly'],
  ['/', '/v2/api/export', 'never'],
  ['/', '/%61pi/export', 'never'],
  ['/', '/report%2Epdf', 'never'],
  ['/', '/users/jo.doe', 'offline'],
  ['/', '/report.PDF?page=2', 'never'],
  ['/auth/', '/auth/settings', 'instantly'],
  ['/app/', '/app/auth/callback', 'never'],
])('with the scope %s, %s gets the shell %s', ([scope, path, expected]) => {
  vi.stubGlobal('registration', { scope: location.origin + scope })
  const url = new URL(path!, location.origin)
  expect(appShell({ instant: ['/*'] }).serves({ url, request: new Request(url) })).toBe(expected)
})

test("only names made for a scope count as that scope's", () => {
  const scope = 'https://shop.example/'
  expect(partOf(scope, nameOf(scope, 'alive:1'))).toBe('alive:1')
  const others = [
    nameOf(`${scope}app/`, 'bodies'),
    nameOf(`${scope}x:${scope}`, 'bodies'),
    `my:bodies:${scope}`,
  ]
  for (const name of [...others, 'freshet', undefined]) expect(partOf(scope, name)).toBeUndefined()
})
