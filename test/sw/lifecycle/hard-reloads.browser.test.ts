import { describe, engine, expect, waitFor } from '../../support/fixtures.js'
import { test, untilControlled, untilEvent } from '../precache/host.js'
import { accept, importIn, offer, plainRelease, runningIn } from '../precache/plain-app.js'

/** The versions of the page and its script, of a lazy script, and of a file that the client reads. */
async function versionsIn(app) {
  const [read] = /\d/.exec(await app.text('/main.js'))
  return `${await runningIn(app)} ${await importIn(app, '/lazy.js')} ${read}`
}

const isControlled = app => app.run(() => !!navigator.serviceWorker.controller)
const untilActive = app =>
  waitFor('the update', () =>
    app.run(async () => {
      const { installing, waiting, active } = await client.registration
      return !installing && !waiting && active.state === 'activated' && !!navigator.serviceWorker.controller
    }),
  )

describe.skipIf(engine === 'webkit')("a hard reload, which WebKit's driver cannot make", () => {
  test('with no deploy, the worker takes the page back each time', async ({ host, origin }) => {
    const app = await host.visit(await plainRelease('1'))
    for (let reloads = 0; reloads < 3; reloads++) {
      await app.hardReload()
      const asked = host.watch()
      expect(await app.text('/lazy.js')).toContain('1')
      expect(asked()).not.toContain('lazy.js')
      await untilControlled(app)
    }
    await origin.stop()
    expect(await versionsIn(app)).toBe('1 1 1 1')
  })

  test('in the only tab, it runs the new deploy, and then does so offline', async ({ host, origin }) => {
    const app = await host.visit(await plainRelease('1'))
    host.deploy(await plainRelease('2'))
    await app.hardReload()
    expect(await versionsIn(app)).toBe('2 2 2 2')
    await untilEvent(app, 'updateApplied')
    await untilActive(app)
    await origin.stop()
    expect(await importIn(app, '/lazy.js?again')).toBe('2')
  })

  test('in the only tab, it runs the deploy that was waiting', async ({ host, origin }) => {
    const app = await host.visit(await plainRelease('1'))
    await offer(host, app, await plainRelease('2'))
    await app.hardReload()
    await untilActive(app)
    await origin.stop()
    expect(await versionsIn(app)).toBe('2 2 2 2')
  })

  test('beside an old tab, each keeps its version until the update and after it', async ({
    host,
    origin,
  }) => {
    const old = await host.visit(await plainRelease('1'))
    const app = await host.open()
    host.deploy(await plainRelease('2'))
    await app.hardReload()
    await untilEvent(app, 'updateReady')
    expect([await versionsIn(old), await versionsIn(app)]).toEqual(['1 1 1 1', '2 2 2 2'])
    await old.stopWorker()
    expect(await app.text('/lazy.js')).toContain('2')
    expect(await isControlled(app)).toBe(false)

    await old.run(() => client.applyUpdate({ reload: false }))
    await untilControlled(app)
    await origin.stop()
    expect([await importIn(old, '/lazy.js?again'), await importIn(app, '/lazy.js?again')]).toEqual(['1', '2'])
  })

  test('the old worker takes the page if no file has changed under its name', async ({ host, origin }) => {
    const files = { 'main.js': '', 'lazy.js': '' }
    await host.visit(await plainRelease('1', { files }))
    const app = await host.open()
    host.deploy(await plainRelease('2', { files }))
    await app.hardReload()
    await untilControlled(app)
    await origin.stop()
    expect(await importIn(app, '/only-2.js')).toBe('2')
    expect(await app.text('/same.css')).toContain('red')
  })

  test('it runs a deploy whose install fails', async ({ host }) => {
    const app = await host.visit(await plainRelease('1'))
    const built = await plainRelease('2')
    built.delete('only-2.js')
    host.deploy(built)
    await app.hardReload()
    await untilEvent(app, 'installFailed')
    expect(await versionsIn(app)).toBe('2 2 2 2')
  })

  test('it runs a deploy whose worker throws', async ({ host }) => {
    const app = await host.visit(await plainRelease('1'))
    host.deploy((await plainRelease('2')).set('sw.js', 'throw new Error()'))
    await app.hardReload()
    expect(await versionsIn(app)).toBe('2 2 2 2')
  })

  test('a worker that precaches nothing takes the page, whatever has been deployed', async ({ host }) => {
    const old = await host.visit(await plainRelease('1', { precache: false }))
    const app = await host.open()
    await offer(host, old, await plainRelease('2'))
    await app.hardReload()
    await untilControlled(app)
    expect(await versionsIn(app)).toBe('2 2 2 2')
  })

  test('a page that the worker has taken back keeps its version', async ({ host }) => {
    const app = await host.visit(await plainRelease('1'))
    await app.hardReload()
    await untilControlled(app)
    await accept(host, app, await plainRelease('2'))
    expect(await versionsIn(app)).toBe('1 1 1 1')
  })
})
