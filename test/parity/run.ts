import { Site } from '../support/app/site.js'
import type { Browser } from '../support/browsers/driver.js'
import { seededRandom } from '../support/random.js'
import { Origin } from '../support/server/origin.js'
import { compare, type Difference, type Observation } from './compare.js'
import { observe } from './in-page.js'
import { nameOf } from './known-differences.js'
import { drawScenario, ROUTES, type Scenario } from './scenario.js'
import { integrityOf, ParityServer } from './server.js'

const LANES = 3
const WRONG_INTEGRITY = `sha256-${'A'.repeat(43)}=`
/** Static routes can express these, so `FRESHET_EXCLUSIVE` takes effect. Every other one leaves its redirects' targets unrouted. */
const matchOf = (name: string, index: number) =>
  `new URLPattern({ pathname: '/r/${name}/${index % 2 ? ':id/:way' : '*'}' })`
const WORKER = `{ routes: [${Object.entries(ROUTES).map(([name, options], index) => `{ match: ${matchOf(name, index)}, ${options} }`)}] }`
/** No worker could do less. It tells what an engine does to any worker from what Freshet does. */
const LEAST_WORKER = `onfetch = event => {
  if (event.request.url.includes('/forwarded')) event.respondWith(fetch(event.request))
}`

/** Sends each scenario of a seed three ways, and gives every difference from the way with no worker. */
export async function runParity(browser: Browser, seed: number, count: number, onlyId?: number) {
  const random = seededRandom(seed)
  const scenarios = Array.from({ length: count }, (_, id) => drawScenario(random, id))
  const [other, ...origins] = await Promise.all([1, 2, 3, 4].map(() => Origin.create()))
  const server = new ParityServer(scenarios, origins, other)
  const sites = origins.map(origin => new Site(browser, origin))
  for (const { origin } of sites) {
    origin.serve('/__app/frame', {
      headers: { 'content-type': 'text/html; charset=utf-8' },
      body: '<!doctype html><body>',
    })
  }
  const bare = await sites[0].start(null, { client: false })
  const withWorker = await sites[1].start(WORKER, { listen: seed % 2 === 0 })
  const withLeast = await sites[2].start({ script: LEAST_WORKER }, { client: false })
  await withLeast.run(async () => {
    await navigator.serviceWorker.register('/sw.js')
    await navigator.serviceWorker.ready
  })
  await withLeast.goto('/__app/')
  const apps = { bare, plain: withWorker, client: withWorker, declined: withLeast, forwarded: withLeast }
  await bare.run(() => void (document.cookie = 'session=1; path=/'))

  async function send({ id, route, resource, asks }: Scenario, way: string): Promise<Observation[]> {
    const app = apps[way]
    const own = origins[[bare, withWorker, withLeast].indexOf(app)].url
    const observations = []
    for (const [step, ask] of asks.entries()) {
      // The judge is the server's answer, so the browser's own cache, which has its quirks, never gets a hit.
      const path = `/r/${route}/${id}/${way === 'bare' ? way + step : way}`
      const url = `${resource.host === 'own' ? '' : other.url}${path}#fragment`
      const integrity = { right: integrityOf(resource), wrong: WRONG_INTEGRITY }[ask.integrity]
      const page = await app.run(observe, way, url, ask, integrity)
      const text = JSON.stringify({ page, server: server.take(path) })
      const neutral = text
        .replaceAll(own.slice(7), 'own')
        .replaceAll(other.url.slice(7), 'other')
        .replaceAll(path, '/path')
      observations.push(JSON.parse(neutral))
    }
    return observations
  }

  async function compareWithLeastWorker(scenario: Scenario, expected: Observation[], ours: Difference[]) {
    const describe = ({ step, side, field, ours }: Difference) => JSON.stringify([step, side, field, ours])
    for (const way of ['declined', 'forwarded']) {
      const theirs = compare(scenario, 'plain', expected, await send(scenario, way)).map(describe)
      for (const difference of ours) difference.hasAnyWorker ||= theirs.includes(describe(difference))
    }
  }

  const differences: Difference[] = []
  const queue = scenarios.filter(({ id }) => id === (onlyId ?? id))
  async function lane() {
    for (let scenario; (scenario = queue.shift());) {
      const [expected, plain, byClient] = await Promise.all(
        ['bare', 'plain', 'client'].map(way => send(scenario, way)),
      )
      const found = [
        ...compare(scenario, 'plain', expected, plain),
        ...compare(scenario, 'client', expected, byClient),
      ]
      const unexplained = found.filter(difference => !nameOf(difference))
      if (unexplained.length) await compareWithLeastWorker(scenario, expected, unexplained)
      differences.push(...found)
    }
  }
  await Promise.all(Array.from({ length: LANES }, lane))
  const { hitCount } = await withWorker.run(() => client.cache.stats())
  // Browsers count the failure that a worker gives to a fetch event as uncaught.
  const faults = (await withWorker.inWorker(() => uncaught)).filter(
    error => !/^(TypeError: Failed to fetch|NetworkError: )/.test(error),
  )
  for (const site of sites) await site.close()
  for (const origin of [other, ...origins]) await origin.stop()
  return { differences, hitCount, faults }
}
