import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build } from 'esbuild'
import { readRecipe } from '../recipes/manual.js'
import { inApp, install, run } from '../recipes/tarball.js'
import { expect } from '../support/fixtures.js'
import { test } from '../sw/precache/host.js'
import { inClone } from './clone.js'

const installers = {
  'npm pack': root => install(root),
  'a git URL': root =>
    inClone(clone => run(`npm install "git+${pathToFileURL(clone)}" --prefer-offline`, root)),
}

test.for(Object.keys(installers))(
  "installed from %s, it runs the README's worker and page",
  { timeout: 600_000 },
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
