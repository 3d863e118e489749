import { bundle } from '../bundle.js'

/**
 * The source text of `createWorker`'s options, with every export of `freshet-cache/sw` in scope; or a whole
 * module to bundle; or a script to serve as it is.
 */
export type WorkerSource = string | { source: string } | { script: string }

const prelude = `
self.uncaught = []
self.addEventListener('error', event => self.uncaught.push(event.message))
self.addEventListener('unhandledrejection', event => self.uncaught.push(String(event.reason)))
self.addEventListener('message', event => {
  if (!event.data?.harnessEvaluate) return
  event.stopImmediatePropagation()
  event.waitUntil((0, eval)(event.data.harnessEvaluate).then(outcome => event.ports[0].postMessage(outcome)))
});
`

export async function workerScript(worker: WorkerSource): Promise<string> {
  if (typeof worker !== 'string')
    return 'script' in worker ? worker.script : prelude + (await bundle(worker.source))
  const library = await bundle("import * as freshet from 'freshet-cache/sw'; self.freshet = freshet")
  return `${prelude}${library}
with (self.freshet) self.worker = createWorker(${worker}
)
self.worker.listen({ exclusive: true })`
}

/** Runs in the page, and talks to the prelude's listener. */
export async function evaluateInWorker(expression: string): Promise<string> {
  const worker = navigator.serviceWorker.controller ?? (await navigator.serviceWorker.ready).active
  const { port1, port2 } = new MessageChannel()
  worker?.postMessage({ harnessEvaluate: expression }, [port2])
  const { data } = await new Promise<MessageEvent<string>>(resolve => (port1.onmessage = resolve))
  port1.close()
  return data
}
