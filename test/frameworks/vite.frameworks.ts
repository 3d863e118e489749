import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { describe, expect } from '../support/fixtures.js'
import { writeFiles } from '../vite-plugin/project.js'
import { Project } from './project.js'
import { deploy, replaced, test, testSetUp, writeApp, type SetUp } from './set-up.js'
import { singlePageApp } from './single-page-app.js'
import { Visitor } from './visitor.js'

const configWith = (settings: string, plugins = '') => ({
  'vite.config.ts': `import { freshet } from 'freshet-cache/vite'
    import { viteStaticCopy } from 'vite-plugin-static-copy'
    export default { plugins: [freshet(), ${plugins}], ${settings} }`,
})

const workerWith = (before: string, route: string) => ({
  'src/sw.ts': `import { appShell, createWorker, networkFirst, precache } from 'freshet-cache/sw'
    ${before}
    createWorker({ precache: precache({ shell: appShell() }), routes: [{ strategy: networkFirst(), ${route} }] }).listen()`,
})

describe.for(['6', '7', '8'])('Vite %s', major => {
  const project = Project.with({ vite: major, 'vite-plugin-static-copy': '4.1.1' })
  const vite: SetUp = {
    project,
    section: ['README.md', 'Offline in five minutes'],
    sources(version, base, files) {
      const withoutReact = replaced(replaced(files['vite.config.ts'], 'react(), ', ''), 'import react', '//')
      return {
        ...files,
        // Without its final slash, which Vite then leaves out of `BASE_URL`.
        'vite.config.ts': replaced(
          withoutReact,
          'defineConfig({',
          `defineConfig({ base: '${base.slice(0, -1) || '/'}',`,
        ),
        'index.html': '<!doctype html><body><script type="module" src="/src/main.tsx"></script>',
        ...singlePageApp('src/main.tsx', files['src/main.tsx'], version, base),
      }
    },
    build: ['npx vite build'],
    folder: 'dist',
    devServer: 'npx vite --host $HOST --port $PORT',
  }
  const readWorker = () => readFile(join(project.root, 'dist/sw.js'), 'utf8')
  const textOffline = async (site, base, url) => {
    const visitor = await Visitor.open(site, base)
    await visitor.goOffline(site.origin)
    return (await visitor.app.plain(url)).text
  }

  testSetUp({ ...vite, devWorker: 'src/sw.ts' })

  test('files that a plugin copies among the assets are precached', async ({ site, origin }) => {
    const copy = `viteStaticCopy({ targets: [{ src: 'terms.txt', dest: 'assets' }] })`
    await deploy(vite, origin, '1', '/', { ...configWith('', copy), 'terms.txt': 'Terms' })
    expect(await textOffline(site, '/', '/assets/terms.txt')).toBe('Terms')
  })

  test.for(['/app', './'])(
    'under base %s, a route takes an imported image as its fallback',
    async (base, { site, origin }) => {
      await deploy(vite, origin, '1', '/app/', {
        ...configWith(`base: '${base}'`),
        ...workerWith(
          `import image from './none.svg'`,
          'match: `${import.meta.env.BASE_URL}api/*`, fallback: image',
        ),
        'src/none.svg': '<svg/>',
      })
      expect(await textOffline(site, '/app/', '/app/api/photo')).toBe('<svg/>')
    },
  )

  test('the worker may import a module late, a style sheet, and a file by its URL', async ({
    site,
    origin,
  }) => {
    const before = `import './shared.css'\nconst image = new URL('./none.svg', import.meta.url)`
    const answer = `async () => new Response((await import('./about.js')).default + ' ' + image.pathname)`
    await deploy(vite, origin, '1', '/', {
      ...workerWith(before, `match: '/late', fallback: ${answer}`),
      'src/shared.css': 'a { color: red }',
      'src/none.svg': '<svg/>',
    })
    expect(await textOffline(site, '/', '/late')).toMatch(/^About 1 \/assets\/none-.*\.svg$/)
  })

  test('a dependency of the worker may read process.env', async ({ site, origin }) => {
    await deploy(vite, origin, '1', '/', {
      ...workerWith(`import { level } from 'chatty'`, `match: '/level', fallback: () => new Response(level)`),
      'node_modules/chatty/package.json': '{ "name": "chatty", "main": "index.js" }',
      'node_modules/chatty/index.js': `export const level = process.env.DEBUG ?? 'quiet'`,
    })
    expect(await textOffline(site, '/', '/level')).toBe('quiet')
  })

  test("with shared plugins, the worker has the client's settings", async ({ origin }) => {
    const environments = `{ client: { define: { SIDE: '"the client"' } },
      ssr: { define: { SIDE: '"the server"' }, build: { outDir: 'server', rollupOptions: { input: 'src/about.js' } } } }`
    await deploy(vite, origin, '1', '/', {
      ...configWith(`builder: { sharedPlugins: true }, environments: ${environments}`),
      ...workerWith('self.side = SIDE', `match: '/api/*'`),
    })
    expect(await readWorker()).toContain('the client')
    expect(await readWorker()).not.toContain('function createWorker')
  })

  test('a watcher rebuilds the worker, and outlives an error in it', async () => {
    const word = text => ({ 'src/word.ts': `export default ${text}` })
    await writeApp(vite, '1', '/', {
      ...workerWith(`import word from './word'\nself.word = word`, `match: '/a'`),
      ...word('"first word"'),
    })
    const watcher = project.start('npx vite build --watch')
    const builds = () => watcher.output.split('sw.js precaches').length - 1
    await expect.poll(builds).toBe(1)
    await writeFiles(project.root, word('"second word"'))
    await expect.poll(readWorker).toContain('second word')
    await writeFiles(project.root, word('='))
    await expect.poll(() => watcher.output).toContain('word.ts:1')
    await writeFiles(project.root, word('"third word"'))
    await expect.poll(readWorker).toContain('third word')
  })
})
