// @vitest-environment node
import { expect, test } from 'vitest'
import { namesEventStream } from '../../common/http.js'

test.each([
  ['text/event-stream', true],
  ['Text/Event-Stream; charset=utf-8', true],
  ['text/event-stream, application/json', true],
  ['text/event-streams', false],
  ['application/json', false],
  [null, false],
])('whether %s names an event stream: %s', (value, isNamed) => {
  expect(namesEventStream(value)).toBe(isNamed)
})
