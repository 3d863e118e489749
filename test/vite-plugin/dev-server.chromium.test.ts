import { createServer } from 'vite'
import { freshet } from '../../vite-plugin/index.js'
import { projectRoot } from '../support/entry-points.js'
import { expect } from '../support/fixtures.js'
import { test, untilControlled } from '../sw/precache/host.js'
import { bases } from '../sw/precache/shop.js'
import { alias, inProject, writeFiles } from './project.js'

const html = (title: string) => `<title>${title}</title><script type="module" src="/src/main.ts"></script>`
const label = (text: string) => `self.label = '${text}'\nimport.meta.hot.accept()`
const worker = (strategy: string) => `
import * as sw from 'freshet-cache/sw'
sw.createWorker({
  precache: sw.precache({ shell: sw.appShell() }),
  routes: [{ match: '/*', strategy: sw.${strategy}() }],
}).listen()`

const sources = {
  'index.html': html('One'),
  'src/label.ts': label('one'),
  'src/sw.ts': worker('cacheFirst'),
  'src/main.ts': `import { createClient } from 'freshet-cache'
    import './label.ts'
    self.client = createClient({ workerUrl: import.meta.env.BASE_URL + 'sw.js', linkTimeoutMs: 30000 })`,
}

/** Its requests meet the swap of workers, and wake the old one. */
function keepReading() {
  async function read() {
    await fetch('/api/edit')
    setTimeout(read, Math.random() * 20)
  }
  return read()
}

test.for(bases)(
  'under %s, routes work in development and hot reload is undisturbed',
  (base, { host, origin }) =>
    inProject(sources, async root => {
      const server = await createServer({
        root,
        base,
        configFile: false,
        logLevel: 'silent',
        resolve: { alias },
        plugins: [freshet()],
        optimizeDeps: { noDiscovery: true },
        server: {
          host: '127.0.0.1',
          port: 0,
          fs: { allow: [root, projectRoot] },
          proxy: { '/api': origin.url },
        },
      })
      try {
        await server.listen()
        origin.on('/api/n', (_, response) => response.end(`${origin.count('/api/n')}`))
        const app = await host.open(server.resolvedUrls!.local[0])
        await untilControlled(app)
        await app.reload()
        const read = async () => (await app.plain('/api/n')).text
        const inPage = (expression: string) => app.run(`() => ${expression}`).catch(() => undefined)
        expect([await read(), await read(), await app.text('/api/n')]).toEqual(['1', '1', '1'])

        await inPage('self.isSamePage = true')
        await writeFiles(root, { 'src/label.ts': label('two') })
        await expect.poll(() => inPage('self.label')).toBe('two')
        await writeFiles(root, { 'src/sw.ts': worker('networkOnly') })
        await expect.poll(read, { interval: 500, timeout: 60_000 }).not.toBe('1')
        for (const edit of 'abcde') {
          const answer = `addEventListener('fetch', event => event.request.url.endsWith('/api/edit') && event.respondWith(new Response('${edit}')))`
          await writeFiles(root, { 'src/sw.ts': answer })
          await expect.poll(async () => (await app.plain('/api/edit')).text).toBe(edit)
          if (edit === 'a') await app.run(keepReading)
        }
        expect(await inPage('self.isSamePage')).toBe(true)

        await writeFiles(root, { 'index.html': html('Two') })
        await expect.poll(() => inPage('document.title + self.label')).toBe('Twotwo')
      } finally {
        await server.close()
      }
    }),
)
