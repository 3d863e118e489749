import { join } from 'node:path'
import { readRecipe } from '../recipes/manual.js'
import { Site } from '../support/app/site.js'
import { expect, test as base } from '../support/fixtures.js'
import { readFolder, writeFiles, type Sources } from '../vite-plugin/project.js'
import type { Project } from './project.js'
import { staticHost } from './static-host.js'
import { Visitor } from './visitor.js'

export const test = base.extend<{ site: Site }>({
  async site({ browser, origin }, use) {
    const site = new Site(browser, origin)
    await use(site)
    await site.close()
  },
})

/** A two-page app in one framework, and how its author builds and serves it. */
export interface SetUp {
  project: Project
  /** The manual's section that adds Freshet to it. */
  section: [file: string, heading: string]
  /** The app with the section's files. Its headings are `Home <version>` and `About <version>`. */
  sources(version: string, base: string, fromManual: Record<string, string>): Sources
  build: string[]
  /** The folder that is published, or the command that starts the server. */
  folder?: string
  server?: string
  devServer?: string
  /** Links load a new document. */
  hasNoRouter?: boolean
  /** The worker's source, where the manual has one. */
  devWorker?: string
  /** How many copies are made of a server's page. */
  formsOfPage?: number
}

export const inManual = (heading: string): SetUp['section'] => ['docs/frameworks.md', heading]

/** Changes a file of the manual, as its reader would for a base path or another mode. */
export function replaced(text: string, from: string, to: string): string {
  if (!text.includes(from)) throw new Error(`The manual no longer has "${from}"`)
  return text.replace(from, () => to)
}

export async function writeApp(
  { project, section, sources }: SetUp,
  version = '1',
  base = '/',
  more: Sources = {},
) {
  const { files, scripts } = await readRecipe(...section)
  await project.setSources({ ...sources(version, base, files), ...more })
  return scripts.flat()
}

/** Builds the app, and has the origin serve it. */
export async function deploy(setUp: SetUp, origin, version = '1', base = '/', more: Sources = {}) {
  const { project, build, folder, server } = setUp
  const afterBuild = await writeApp(setUp, version, base, more)
  let log = ''
  for (const command of [...build, ...afterBuild]) log += await project.run(command)
  if (folder) {
    origin.on(/^/, staticHost(await readFolder(join(project.root, folder)), base))
    return { log, stop() {} }
  }
  const { url, stop } = await project.serve(server, base)
  origin.proxyTo(url)
  return { log, stop }
}

async function expectToWorkOffline(setUp: SetUp, site: Site, base: string) {
  const visitor = await Visitor.open(site, base)
  await visitor.goOffline(site.origin)
  await visitor.app.reload()
  await visitor.expectHeading('Home 1')
  expect(await visitor.followLink('About', 'About 1')).toBe(!setUp.hasNoRouter)
  await visitor.goto(`${base}about`, 'About 1')
  expect(await visitor.followLink('Home', 'Home 1')).toBe(!setUp.hasNoRouter)
  return visitor
}

export function testOffline(setUp: SetUp, name: string, base = '/', more: Sources = {}): void {
  test(name, async ({ site, origin }) => {
    const { log } = await deploy(setUp, origin, '1', base, more)
    expect(log).toMatch(/sw\.js precaches \d+ files/)
    await expectToWorkOffline(setUp, site, base)
  })
}

/** What every set-up must do. */
export function testSetUp(setUp: SetUp): void {
  testOffline(setUp, 'it works offline after one visit')
  test('so it does under a base path, and offers the next deploy', async ({ site, origin }) => {
    const base = '/app/'
    const first = await deploy(setUp, origin, '1', base)
    const visitor = await expectToWorkOffline(setUp, site, base)
    await first.stop()
    await deploy(setUp, origin, '2', base)
    await origin.start()
    await visitor.expectUpdatePrompt()
    await visitor.acceptUpdate()
    await visitor.goto(base, 'Home 2')
  })
  if (setUp.devServer) testDevServer(setUp)
}

const workerSaying = (
  word: string,
) => `import { createWorker, precache, networkFirst } from 'freshet-cache/sw'
  const route = { match: '/*', strategy: networkFirst() }
  const worker = createWorker({ precache: precache(), routes: [route] })
  self.addEventListener('fetch', event => {
    const response = event.request.url.endsWith('/word') ? new Response('${word} ' + import.meta.env.BASE_URL) : worker.handle(event)
    if (response) event.respondWith(response)
  })`

function testDevServer(setUp: SetUp): void {
  test('the dev server serves the worker under a base path, and a change to it', async ({ site }) => {
    const { project, devServer, devWorker = 'src/sw.js' } = setUp
    await writeApp(setUp, '1', '/app/', { [devWorker]: workerSaying('first') })
    const { url } = await project.serve(devServer, '/app/')
    const { app } = await Visitor.open(site, `${url}/app/`)
    async function word() {
      await app.run(async () => void (await (await navigator.serviceWorker.ready).update()))
      await app.reload()
      return app.run(async () => (await fetch('/word')).text())
    }
    await expect.poll(word).toBe('first /app/')
    await writeFiles(project.root, { [devWorker]: workerSaying('second') })
    await expect.poll(word).toBe('second /app/')
    expect(await app.run(() => caches.keys())).not.toContainEqual(expect.stringContaining('precache'))
  })
}
