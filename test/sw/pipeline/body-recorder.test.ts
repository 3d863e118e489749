// @vitest-environment node
import { expect, test } from 'vitest'
import { BodyRecorder } from '../../../sw/pipeline/body-recorder.js'

function record(source, maxBytes) {
  const recorded = []
  const onRecorded = async body => void recorded.push(body)
  const recorder = new BodyRecorder(source, { maxBytes, signal: new AbortController().signal, onRecorded })
  return { recorder, recorded }
}

const textOf = recorder => new Response(recorder.open(() => {})).text()

test('each reader gets the whole body, and so does the store', async () => {
  const { recorder, recorded } = record(new Response('whole').body, 5)
  expect(await Promise.all([textOf(recorder), textOf(recorder)])).toEqual(['whole', 'whole'])
  expect(recorded).toEqual([new TextEncoder().encode('whole')])
})

test('the first reader gets all of a body that outgrew the limit before it came', async () => {
  const { recorder, recorded } = record(new Response('too large').body, 5)
  await recorder.finished
  expect([recorded, recorder.canReplay]).toEqual([[undefined], false])
  expect(await textOf(recorder)).toBe('too large')
})

test('the first reader gets the error of a body that broke before it came', async () => {
  const failure = new TypeError('connection closed')
  const { recorder, recorded } = record(new ReadableStream({ start: stream => stream.error(failure) }), 5)
  await recorder.finished
  expect([recorded, recorder.canReplay]).toEqual([[], false])
  await expect(textOf(recorder)).rejects.toBe(failure)
})
