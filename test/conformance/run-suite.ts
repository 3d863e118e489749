import { Readable } from 'node:stream'
import handleConfig from 'http-cache-tests/server/handle-config.mjs'
import handleState from 'http-cache-tests/server/handle-state.mjs'
import handleTest from 'http-cache-tests/server/handle-test.mjs'
import { Site } from '../support/app/site.js'
import type { Browser } from '../support/browsers/driver.js'
import { Origin } from '../support/server/origin.js'
import type { Contender } from './contenders.js'

/** By test id: `true`, or the name and message of the error. */
export type Results = Record<string, true | [name: string, message: string]>

declare const runSuite: () => Promise<Results>

const page = `
import { getResults, runTests } from 'http-cache-tests/client/runner.mjs'
import groups from 'http-cache-tests/tests/index.mjs'

// The runner has no time limit. A request that hangs must fail its own test, not stall the rest.
const boundedFetch = (url, init) => fetch(url, { ...init, signal: AbortSignal.timeout(30_000) })

self.runSuite = () => runTests(groups, boundedFetch, true).then(getResults)`

export async function runSuiteAgainst(browser: Browser, { worker, mode }: Contender): Promise<Results> {
  const origin = await Origin.create()
  const site = new Site(browser, origin)
  mountSuite(origin)
  try {
    const app = await site.start(worker, mode ? { page, listen: false } : { page, client: false })
    if (worker && !mode) await app.run(registerWorker)
    if (worker && !(await app.run(() => navigator.serviceWorker.controller !== null))) {
      throw new Error('The worker did not take control of the page, so the scores would not be its own.')
    }
    return await app.run(() => runSuite())
  } finally {
    await site.close()
    await origin.stop()
  }
}

// The suite's own server listens on every interface, so only its handlers are used.
function mountSuite(origin: Origin) {
  const segments = (url: string) => new URL(url, origin.url).pathname.split('/').slice(2)
  origin.on(/^\/test\//, (request, response, { url }) => {
    handleTest(segments(url), request, response)
    // One test sends a made-up transfer coding, and only a closed connection ends such a body.
    if (response.hasHeader('transfer-encoding')) response.on('finish', () => request.socket.destroySoon())
  })
  origin.on(/^\/state\//, (request, response, { url }) => handleState(segments(url), request, response))
  origin.on(/^\/config\//, (_request, response, { url, method, body }) =>
    handleConfig(segments(url), Object.assign(Readable.from([body]), { method }), response),
  )
}

async function registerWorker() {
  const claimed = new Promise(resolve =>
    navigator.serviceWorker.addEventListener('controllerchange', resolve),
  )
  await navigator.serviceWorker.register('/sw.js')
  await claimed
}
