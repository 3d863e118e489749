// @vitest-environment node
import { expect, test } from 'vitest'
import { answersLaterGet, urlsNamedBy } from '../../../sw/policy/writes.js'

const ORIGIN = 'https://shop.example'
const url = new URL(`${ORIGIN}/todos/new`)
const response = (headers, more) => ({ status: 200, headers: Object.entries(headers), ...more })

test.for([
  ['Location, without its fragment', response({ location: '7#top' }), ['/todos/7']],
  ['Content-Location', response({ 'content-location': '/todos' }), ['/todos']],
  ['where it was redirected', response({ location: 'b' }, { finalUrl: `${ORIGIN}/x/a` }), ['/x/b', '/x/a']],
  ['no URL of another origin', response({ location: `${ORIGIN}.test/todos` }), []],
  ['no invalid URL', response({ location: 'https://[' }), []],
  ['nothing if it failed', response({ location: '/todos' }, { status: 400 }), []],
])('the response to a write names %s', ([, head, paths]) => {
  expect(urlsNamedBy(head, url)).toEqual(paths.map(path => ORIGIN + path))
})

const reusable = { 'content-location': 'new', 'cache-control': 'max-age=60' }

test.for([
  ['its own URL and max-age', 'POST', response(reusable), true],
  ['its own URL and Expires', 'POST', response({ 'content-location': 'new', expires: '0' }), true],
  ['no lifetime', 'POST', response({ 'content-location': 'new' }), false],
  ['another URL', 'POST', response({ ...reusable, 'content-location': '7' }), false],
  ['another status', 'POST', response(reusable, { status: 201 }), false],
  ['a redirect', 'POST', response(reusable, { finalUrl: url.href }), false],
  ['another method', 'PUT', response(reusable), false],
])('whether a write with %s answers a later GET', ([, method, head, expected]) => {
  expect(answersLaterGet(method, url, head)).toBe(expected)
})
