// @vitest-environment node
import { createClient } from 'freshet-cache'
import * as devtools from 'freshet-cache/devtools'
import { expect, test } from 'vitest'
import { bundle } from '../../support/bundle.js'

const mount = devtools.mountDevtools as (...args: unknown[]) => () => void

test('the entry loads in Node, where mounting does nothing', () => {
  expect(Object.keys(devtools)).toEqual(['mountDevtools'])
  expect(() => mount(createClient())()).not.toThrow()
})

test('bad arguments throw at once and name themselves', () => {
  const client = createClient()
  expect(() => mount()).toThrow('client must be the result of createClient(), not undefined')
  expect(() => mount(client, { target: null })).toThrow('target must be an element, not null')
  expect(() => mount(client, { target: '#panel' })).toThrow('target must be an element, not "#panel"')
  expect(() => mount(client, { nodeType: 1 })).toThrow('the options must be an object such as { target }')
  expect(() => mount(client, { theme: 'blue' })).toThrow('theme must be "light" or "dark"')
  expect(() => mount(client, { open: true })).toThrow('unknown option "open"')
})

test('an app that does not use the panel ships none of it', async () => {
  const app = "import * as freshet from 'freshet-cache'; self.freshet = freshet;"
  const traces = /freshet-devtools|preact|uplot/i
  const importing = `${app} import { mountDevtools } from 'freshet-cache/devtools';`
  expect(await bundle(app)).not.toMatch(traces)
  expect(await bundle(`${importing} self.mount = mountDevtools`)).toMatch(traces)
})
