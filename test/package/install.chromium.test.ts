import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build } from 'esbuild'
import { readRecipe } from '../recipes/manual.js'
import { inApp, install, run } from '../recipes/tarball.js'
import { projectRoot } from '../support/entry-points.js'
import { expect } from '../support/fixtures.js'
import { test } from '../sw/precache/host.js'
import { inProject, readFolder, writeFiles } from '../vite-plugin/project.js'
import { inClone } from './clone.js'

// These are in one file, so that the library is packed once.

/** Where the steps for a new user are written. */
const QUICK_START = { file: 'README.md', heading: 'Offline in five minutes' }

/** These tests pack the library, and install from the registry. */
const SLOW = { timeout: 600_000 }

const installers = {
  'npm pack': root => install(root),
  'a git URL': root =>
    inClone(clone => run(`npm install "git+${pathToFileURL(clone)}" --prefer-offline`, root)),
}

test.for(Object.keys(installers))(
  "installed from %s, it runs the README's worker and page",
  SLOW,
  async (source, { host, origin }) => {
    const { files } = await readRecipe('README.md', 'Caching an API')
    const built = await inApp({ ...files, 'package.json': '{}' }, async root => {
      await installers[source](root)
      const imports = ['', '/sw', '/devtools'].map(entry => `await import('freshet-cache${entry}')`)
      expect(await run(`node --input-type=module -e "${imports.join(';')}"`, root)).toBe('')
      await build({ absWorkingDir: root, entryPoints: ['sw.ts'], bundle: true, outdir: '.' })
      await build({ absWorkingDir: root, entryPoints: ['main.ts'], bundle: true, outdir: '.', format: 'esm' })
      const page =
        '<script>logged = []; console.log = (...words) => logged.push(words.join(" "))</script><script type="module" src="/main.js"></script>'
      const read = async name => [name, await readFile(join(root, name))]
      return new Map([['index.html', page], await read('sw.js'), await read('main.js')])
    })

    origin.on('/api/catalog', { headers: { 'cache-control': 'no-store' }, body: '[]' })
    const app = await host.visit(built)
    await expect
      .poll(() => app.run(() => logged.toSorted()))
      .toEqual(['cache', expect.stringMatching(/\/api\/catalog fresh: \d+ s old, forced TTL 600$/)])
    expect(origin.count('/api/catalog')).toBe(1)
  },
)

test("a new app from Vite's React template loads offline after one visit", SLOW, async ({ host, origin }) => {
  const { scripts, files } = await readRecipe(QUICK_START.file, QUICK_START.heading)
  const built = await inProject({}, async folder => {
    const createVite = join(projectRoot, 'node_modules/create-vite/index.js')
    await run(`node "${createVite}" app --template react-ts --no-interactive`, folder)
    const root = join(folder, 'app')
    await install(root, scripts.flat())
    const main = files['src/main.tsx']! + (await readFile(join(root, 'src/main.tsx'), 'utf8'))
    await writeFiles(root, { ...files, 'src/main.tsx': main })
    expect(await run('npm run build', root)).toMatch(/freshet: sw.js precaches \d+ files/)
    return readFolder(join(root, 'dist'))
  })

  const app = await host.visit(built)
  await origin.stop()
  await app.restartBrowser('/some/route')
  await expect.poll(() => app.run(() => document.querySelector('button')?.textContent)).toMatch(/count is 0/i)
  const images = () => app.run(() => Array.from(document.images, image => image.naturalWidth > 0))
  await expect.poll(async () => new Set(await images())).toEqual(new Set([true]))
})

test(
  'an app and a worker bundled with esbuild load offline, with no Vite',
  SLOW,
  async ({ host, origin }) => {
    const { scripts, files } = await readRecipe('docs/recipes.md', 'esbuild')
    const main = `${files['src/main.ts']}\nvoid import('./lazy.ts')`
    const sources = {
      ...files,
      'package.json': '{}',
      'src/main.ts': main,
      'src/lazy.ts': `document.title = 'Lazy'`,
    }
    const built = await inApp(sources, async root => {
      await install(root, scripts.flat())
      await expect(readFile(join(root, 'node_modules/vite/package.json'))).rejects.toThrow()
      await run('node build.mjs', root)
      const fromPlugin = `import('freshet-cache/vite').then(({ buildManifest }) => buildManifest('dist')).then(console.log)`
      expect(await run(`node -e "${fromPlugin}"`, root)).toContain('index.html')
      return readFolder(join(root, 'dist'))
    })

    const app = await host.visit(built)
    await origin.stop()
    await app.goto('/some/route')
    await expect.poll(() => app.run(() => document.title)).toBe('Lazy')
  },
)
