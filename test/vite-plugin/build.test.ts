// @vitest-environment node
import { Script } from 'node:vm'
import { expect, test } from 'vitest'
import { freshet } from '../../vite-plugin/index.js'
import { buildProject } from './project.js'

const app = {
  'index.html': '<script type="module" src="/src/main.ts"></script>',
  'src/main.ts': 'console.log(1)',
  'src/sw.ts': `import { createWorker, precache } from 'freshet-cache/sw'\ncreateWorker({ precache: precache() })`,
  'public/logo.svg': '<svg/>',
}

test('the worker is one classic script that lists built and public files', async () => {
  const sources = {
    ...app,
    'src/sw.ts': `${app['src/sw.ts']}\nvoid import('./more.ts')`,
    'src/more.ts': 'self.more = 1',
  }
  const { built, log } = await buildProject(sources)
  const script = built.get('sw.js')!.toString()
  expect(() => new Script(script)).not.toThrow()
  expect(script).not.toMatch(/process\.env|import\(/)
  expect(built.size).toBe(4)
  for (const path of built.keys()) expect(script.includes(path)).toBe(path !== 'sw.js')
  expect(log).toMatch(/sw.js precaches 3 files, [\d.]+ kB\n.*assets\/index-/)
})

test('the same sources build the same worker', async () => {
  const [one, two] = [await buildProject(app), await buildProject(app)]
  expect(one.built.get('sw.js')).toEqual(two.built.get('sw.js'))
})

test('a file that is too large is left out with a warning', async () => {
  const { built, log } = await buildProject({ ...app, 'public/film.mp4': new Uint8Array(3e6) })
  expect(log).toContain('film.mp4 (3.0 MB) is too large to precache')
  expect(built.get('sw.js')!.toString()).not.toContain('film.mp4')
})

test('a worker that does not precache carries neither the list nor the code that stores it', async () => {
  const sources = { ...app, 'src/sw.ts': `import { createWorker } from 'freshet-cache/sw'\ncreateWorker()` }
  const { built, log } = await buildProject(sources)
  expect(built.get('sw.js')!.toString()).not.toMatch(/logo.svg|Could not precache/)
  expect(log).toContain('precaches nothing')
})

test("the worker sees the app's constants and environment, and its own plugins", async () => {
  const sources = {
    ...app,
    '.env': 'VITE_API=from-env',
    'worker.ts': 'console.log(import.meta.env.BASE_URL, import.meta.env.VITE_API, RELEASE, "MARK")',
  }
  const plugins = () => [{ name: 'mark', transform: (code: string) => code.replace('MARK', 'from-plugin') }]
  const config = { base: '/app/', define: { RELEASE: '"from-define"' }, build: { sourcemap: true } }
  const { built } = await buildProject(sources, { worker: 'worker.ts', filename: 'w.js', plugins }, config)
  expect(built.get('w.js')!.toString()).toMatch(/\/app\/.*from-env.*from-define.*from-plugin/s)
  expect(built.has('w.js.map')).toBe(true)
})

test("with a base on a CDN, pages stay on the worker's origin", async () => {
  const script = (await buildProject(app, {}, { base: 'https://cdn.example/v1/' })).built
    .get('sw.js')!
    .toString()
  expect(script).toContain('https://cdn.example/v1/logo.svg')
  expect(script).not.toContain('v1/index.html')
})

test('assets left by an earlier build are not listed', async () => {
  const sources = { ...app, 'dist/assets/old-1234.js': '', 'dist/sw.js': 'old' }
  const { log } = await buildProject(sources, {}, { build: { emptyOutDir: false } })
  expect(log).toContain('precaches 3 files')
})

test('a server-side build gets no worker', async () => {
  const { built } = await buildProject(app, {}, { build: { ssr: 'src/main.ts' } })
  expect(built.has('sw.js')).toBe(false)
})

test('a missing or broken worker fails the build, but not the kill switch', async () => {
  await expect(buildProject(app, { worker: 'nope.ts' })).rejects.toThrow('there is no nope.ts in')
  const broken = { ...app, 'src/sw.ts': 'const =' }
  await expect(buildProject(broken)).rejects.toThrow('sw.ts')
  const { built, log } = await buildProject(broken, { killSwitch: true })
  expect(built.get('sw.js')!.toString()).toContain('unregister')
  expect(log).toContain('sw.js is the kill switch')
})

test('a bad option names itself', () => {
  expect(() => freshet({ filename: 'js/sw.js' })).toThrow(
    'freshet: filename must be a file name with no folder',
  )
  expect(() => freshet({ srcDir: 'src' } as never)).toThrow('unknown option "srcDir"')
  expect(() => freshet({ killSwitch: { reload: true } as never })).toThrow('unknown option "reload"')
})
