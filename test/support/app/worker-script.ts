import { bundle } from '../bundle.js'

/** For the source text of `createWorker`'s options, in which every export of `freshet-cache/sw` is in scope. */
export interface WorkerOptions {
  options: string
  /** For `listen`. It is off, as in the product, unless `FRESHET_EXCLUSIVE` is set. */
  exclusive?: boolean
  /** A module's source. It runs before the worker is made, and shares its copy of Freshet. */
  before?: string
}

/** Options, or their text alone; or a whole module to bundle; or a script to serve as it is. */
export type WorkerSource = string | WorkerOptions | { source: string } | { script: string }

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
  if (typeof worker === 'string') return workerScript({ options: worker })
  if ('script' in worker) return worker.script
  return prelude + (await ('source' in worker ? bundle(worker.source) : scriptWithOptions(worker)))
}

/** A worker's script that `App.inWorker` cannot reach. */
export async function scriptWithOptions({
  options,
  exclusive = !!process.env.FRESHET_EXCLUSIVE,
  before = '',
}: WorkerOptions): Promise<string> {
  const library = await bundle(
    `import * as freshet from 'freshet-cache/sw'; self.freshet = freshet\n${before}`,
  )
  return `${library}
with (self.freshet) self.worker = createWorker(${options}
)
self.worker.listen(${exclusive ? '{ exclusive: true }' : ''})`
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
