import { untilControlled } from '../../support/app/control.js'
import { describe, expect, test, type App } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'
import type { FixedReply } from '../../support/server/reply.js'
import { PanelDriver } from '../devtools/panel-driver.js'
import { becomeVisible, errorsIn, makeClient, openWatched, watched } from '../watched-page.js'

const script = (body: string) => ({ headers: { 'content-type': 'text/javascript' }, body })
const REJECTS_INSTALL = { script: "oninstall = event => event.waitUntil(Promise.reject(new Error('no')))" }
const LACKS_A_FILE = "{ precache: precache({ files: [{ url: '/missing.txt' }] }) }"

const brokenScripts: [string, FixedReply, RegExp][] = [
  ['is a 404', { status: 404 }, /answered 404\. Deploy/],
  ['is a 500', { status: 500 }, /answered 500\. Deploy/],
  ['is an HTML page', { headers: { 'content-type': 'text/html' }, body: '<p>' }, /text\/html.*Deploy/],
  ['redirects', { status: 302, headers: { location: '/elsewhere.js' } }, /redirects.*Serve/],
  ['throws', script('throw new Error("no")'), /threw or could not be loaded.*console/],
  ['has a syntax error', script('not a script'), /threw or could not be loaded.*console/],
]

/** Expects one error in the console, and the same in a panel that is mounted afterwards. */
async function expectHeard(app: App, url: string, cause: RegExp) {
  await expect.poll(() => errorsIn(app)).toEqual([expect.stringMatching(cause)])
  const [message] = await errorsIn(app)
  expect(message).toContain(`Freshet: The worker ${url} `)
  const panel = await PanelDriver.mount(app, { waitsForWorker: false })
  await expect.poll(() => panel.text('.banner')).toContain(message!.replace('Freshet: ', ''))
  expect(await errorsIn(app)).toEqual([message])
  return panel
}

async function startWorking(start, worker = everything('cacheFirst()')): Promise<App> {
  const app = await start(worker, watched)
  await makeClient(app)
  await untilControlled(app)
  return app
}

describe('on a first visit', () => {
  test.for(brokenScripts)('a script that %s is heard', async ([, reply, cause], { start, origin }) => {
    const app = await start(null, watched)
    origin.serve('/sw.js', reply)
    await makeClient(app)
    await expectHeard(app, `${origin.url}/sw.js`, cause)
    expect(await app.text('/a')).toBe('/a#1')
  })

  test('a bad option of createWorker is heard', async ({ start, origin }) => {
    const app = await start('{ maxBytes: -1 }', watched)
    await makeClient(app)
    await expectHeard(app, `${origin.url}/sw.js`, /threw.*createWorker/)
  })

  test('a scope that is not allowed is heard', async ({ start, origin }) => {
    const app = await start(null, watched)
    origin.serve('/assets/sw.js', script(''))
    await makeClient(app, "{ workerUrl: '/assets/sw.js', scope: '/' }")
    await expectHeard(app, `${origin.url}/assets/sw.js`, /scope.*Service-Worker-Allowed/)
  })

  test('a script on another origin is heard, and not asked for', async ({ start, otherOrigin }) => {
    const app = await start(null, watched)
    await makeClient(app, `{ workerUrl: '${otherOrigin.url}/sw.js' }`)
    await expectHeard(app, `${otherOrigin.url}/sw.js`, /page's origin/)
    expect(otherOrigin.count()).toBe(0)
  })

  test('a workerUrl that is no URL is heard', async ({ start }) => {
    const app = await start(null, watched)
    await makeClient(app, "{ workerUrl: 'http://' }")
    await expectHeard(app, 'http://', /page's origin/)
  })

  test.for([
    ["require-trusted-types-for 'script'", /Trusted Types.*TrustedScriptURL/],
    ["worker-src 'none'", /worker-src/],
  ] as const)('a refusal by %s is heard', async ([policy, cause], { start, origin }) => {
    const app = await start('{}', watched)
    await openWatched(app, origin, { policy })
    await makeClient(app)
    await expectHeard(app, `${origin.url}/sw.js`, cause)
  })

  test('a script that throws is heard in a page that may not fetch it', async ({ start, origin }) => {
    const app = await start('{ maxBytes: -1 }', watched)
    await openWatched(app, origin, { policy: "connect-src 'none'" })
    await makeClient(app)
    await expectHeard(app, `${origin.url}/sw.js`, /threw/)
  })

  test('an install that fails is heard', async ({ start, origin }) => {
    const app = await start(REJECTS_INSTALL, watched)
    await makeClient(app)
    await expectHeard(app, `${origin.url}/sw.js`, /failed to install.*console/)
  })

  test("an install that fails is heard with the precache's reason", async ({ start, origin }) => {
    origin.on('/missing.txt', { status: 404 })
    const app = await start(LACKS_A_FILE, watched)
    await makeClient(app)
    await expectHeard(app, `${origin.url}/sw.js`, /failed to install.*missing\.txt: the server answered 404/)
  })

  test('the failed install of a worker that the app registers is heard', async ({ start, origin }) => {
    origin.on('/missing.txt', { status: 404 })
    const app = await start(LACKS_A_FILE, watched)
    await makeClient(app, '{}')
    await app.run(async () => void (await navigator.serviceWorker.register('/sw.js')))
    await expectHeard(app, `${origin.url}/sw.js`, /failed to install.*missing\.txt/)
  })

  test('a worker that does not call createWorker is heard', async ({ start, origin }) => {
    const app = await start({ script: '// Another library' }, watched)
    await makeClient(app, "{ workerUrl: '/sw.js', linkTimeoutMs: 300 }")
    await expectHeard(app, `${origin.url}/sw.js`, /did not answer.*createWorker/)
  })
})

describe('while an older worker is active', () => {
  test.for(brokenScripts)('a new script that %s is heard', async ([, reply, cause], { start, origin }) => {
    const app = await startWorking(start)
    origin.serve('/sw.js', reply)
    await becomeVisible(app)
    await expectHeard(app, `${origin.url}/sw.js`, cause)
    expect([await app.text('/a'), await app.text('/a')]).toEqual(['/a#1', '/a#1'])
  })

  test('a new workerUrl that is a 404 is heard', async ({ start, origin }) => {
    const app = await startWorking(start)
    origin.serve('/new.js', { status: 404 })
    await makeClient(app, "{ workerUrl: '/new.js' }")
    await expectHeard(app, `${origin.url}/new.js`, /answered 404/)
  })

  test('a failed install is heard, and its banner goes with the next good one', async ({ start, origin }) => {
    const app = await startWorking(start)
    origin.on('/missing.txt', { status: 404 })
    await app.deploy(LACKS_A_FILE)
    await becomeVisible(app)
    const panel = await expectHeard(app, `${origin.url}/sw.js`, /failed to install.*missing\.txt/)

    await app.deploy('{}')
    await becomeVisible(app)
    await expect.poll(() => panel.text('.banner')).toMatch(/^A new version of the worker is waiting/)
    await app.run(async () => {
      client.on('workerFailed', event => events.push(event))
      await client.cache.flush()
    })
    expect(await app.events()).toEqual([])
  })

  test('a failure that each check finds again is logged once', async ({ start, origin }) => {
    const app = await startWorking(start, '{}')
    const panel = await PanelDriver.mount(app, { docked: true })
    await app.run(() => {
      const { get } = Object.getOwnPropertyDescriptor(Response.prototype, 'ok')
      Object.defineProperty(Response.prototype, 'ok', {
        get() {
          events.push(this.status)
          return get.call(this)
        },
      })
    })
    for (const [earlier, status] of [404, 404, 500].entries()) {
      origin.serve('/sw.js', { status })
      await becomeVisible(app)
      await expect.poll(() => app.events()).toHaveLength(earlier + 1)
    }
    expect(await errorsIn(app)).toEqual([expect.stringContaining('404'), expect.stringContaining('500')])
    await expect.poll(() => panel.text('.launcher')).toContain('worker failed')
    await panel.press('Freshet')
    await expect.poll(() => panel.text('.banner')).toContain('answered 500')
    await panel.press('Dismiss')
    await expect.poll(() => panel.count('.banner')).toBe(0)
  })
})
