import { expect, test } from 'vitest'
import { afterTakeOver, unneeded } from '../../../sw/precache/retention.js'
import { isSamePage, isSignInPage } from '../../../sw/precache/sign-in.js'
import { extensionOf, normalUrl } from '../../../sw/precache/urls.js'
import { seededRandom } from '../../support/random.js'

const urlOf = path => new URL(path, 'https://shop.example')

test('every way to escape a name has one normal form, which no other name has', () => {
  const random = seededRandom(7)
  const characters = [...'aF5-_~[]@+(),;=:!$&\'*|^`{}" é報😀%?#/\\']
  const escape = character => Buffer.from(character).toString('hex').replace(/../g, '%$&')
  const spell = name =>
    name.map(character => {
      const escaped = random.pick([escape(character), escape(character).toUpperCase()])
      return '%?#/\\'.includes(character) ? escaped : random.pick([character, escaped])
    })
  const names = new Map()
  for (let round = 0; round < 2000; round++) {
    const name = Array.from({ length: 3 }, () => random.pick(characters))
    const [one, other] = [spell(name), spell(name)].map(parts => normalUrl(urlOf(`/${parts.join('')}.js`)))
    expect(one).toBe(other)
    expect(normalUrl(new URL(one))).toBe(one)
    expect(names.get(one) ?? name).toEqual(name)
    names.set(one, name)
  }
})

test.for([
  ['/50%.svg', '/50%25.svg'],
  ['/a.js?', '/a.js'],
  ['/a.js?q=a+b#top', '/a.js?q=a%20b'],
  ['https://jo:secret@shop.example/a.js', '/a.js'],
])('%s is %s', ([one, other]) => {
  expect(normalUrl(urlOf(one))).toBe(normalUrl(urlOf(other)))
})

test.for([
  ['/a/b.JS?c.d', 'js'],
  ['/a.b/c', undefined],
  ['/', undefined],
  ['/%FF.png', 'png'],
])('the extension of %s is %s', ([path, extension]) => {
  expect(extensionOf(urlOf(path).href)).toBe(extension)
})

test.for([
  ['/index.html', '/', true],
  ['/about.html', '/about/', true],
  ['/offline', '/pt-BR/offline', true],
  ['/app/index.html', '/app/en/', true],
  ['/index.html', '/sign-in', false],
  ['/index.html', '/en/sign-in', false],
  ['/index.html', '/my-account/', false],
  ['/index.html', '/?next=index.html', false],
  ['/index.html', 'https://id.example/', false],
  ['/app.html', '/', false],
])('a redirect from %s to %s is to the same page: %s', ([from, to, expected]) => {
  expect(isSamePage(urlOf(from), urlOf(to))).toBe(expected)
})

const APP = '<script type="module" src="/assets/a.js"></script>'

test.for([
  ['<h1>Sign in</h1>', APP, true],
  ['<form><input type="hidden" name="SAMLRequest"></form>', '<p>Home', true],
  [`<input type=password>${APP}`, APP, true],
  ['<script src="/v2/b.js"></script>', APP, false],
  ['<p>New text', '<p>Home', false],
  [`<input type=password> new ${APP}`, `<input type=password>${APP}`, false],
])('%s in place of %s is a sign-in page: %s', ([html, own, expected]) => {
  expect(isSignInPage(html, own)).toBe(expected)
})

const versionsOf = records => Object.entries(records).map(([cacheName, record]) => ({ cacheName, record }))

test.for([
  [0, ['closed', 'superseded', 'waiting']],
  [1, ['closed', 'superseded']],
  [2, ['closed']],
])('with %i new workers, %j may go', ([newWorkers, expected]) => {
  const all = versionsOf({
    released: {},
    closed: { serial: 1, holders: ['gone'] },
    held: { serial: 2, holders: ['gone', 'tab'] },
    active: { serial: 3, isActive: true },
    superseded: { serial: 4 },
    waiting: { serial: 5 },
    unfinished: undefined,
  })
  expect(unneeded(all, ['tab'], newWorkers).map(({ cacheName }) => cacheName)).toEqual(expected)
})

test('at a take-over the active version gets the clients that run no older one', () => {
  const all = versionsOf({
    older: { serial: 1, holders: ['a'] },
    active: { serial: 2, isActive: true },
    superseded: { serial: 3 },
    own: { serial: 4, holders: ['b'] },
  })
  expect(all.map(version => afterTakeOver(version, all, 'own', ['a', 'b', 'c']))).toEqual([
    undefined,
    { serial: 2, holders: ['c'] },
    undefined,
    { serial: 4, isActive: true },
  ])
})
