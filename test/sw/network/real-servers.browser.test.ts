import { once } from 'node:events'
import { chmod, mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import compression from 'compression'
import express from 'express'
import { startDaemon } from '../../support/daemon.js'
import { test as base, describe, entrances, expect, waitFor } from '../../support/fixtures.js'
import { findOrInstall, nginx } from '../../support/programs.js'
import { entries, everything } from '../../support/scenes.js'
import { freePort } from '../../support/server/ports.js'

const TEXT = Array.from({ length: 2000 }, (_, line) => `line ${line}`).join('\n')

/** Express would choose Brotli where the browser offers it. */
function gzipOnly(request, _, next) {
  request.headers['accept-encoding'] &&= request.headers['accept-encoding'].includes('gzip')
    ? 'gzip'
    : 'identity'
  next()
}

const servers = {
  async nginx(root, port) {
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      kind => `${kind}_temp_path ${root}/tmp;`,
    )
    await writeFile(
      join(root, 'nginx.conf'),
      `daemon off; pid ${root}/pid; events {}
      http { access_log off; ${temporary.join(' ')} gzip on; gzip_vary on; gzip_types text/plain;
        server { listen 127.0.0.1:${port}; root ${root}; } }`,
    )
    return startDaemon(findOrInstall(nginx), ['-e', 'stderr', '-p', root, '-c', 'nginx.conf']).stop
  },
  async Express(root, port) {
    const server = express()
      .use(gzipOnly)
      .use(compression())
      .use(express.static(root))
      .listen(port, '127.0.0.1')
    await once(server, 'listening')
    return async () => void server.close().closeAllConnections()
  },
}

describe.each(Object.keys(servers))('against %s', name => {
  const test = base.extend({
    async root({ origin }, use) {
      const root = await mkdtemp(join(tmpdir(), 'freshet-site-'))
      await chmod(root, 0o755)
      await writeFile(join(root, 'a.txt'), TEXT)
      const port = await freePort()
      const stop = await servers[name](root, port)
      await waitFor(`${name} to listen`, () => fetch(`http://127.0.0.1:${port}/a.txt`).catch(() => false))
      origin.proxyTo(`http://127.0.0.1:${port}`)
      await use(root)
      await stop()
      await rm(root, { recursive: true })
    },
  })

  test.for(entrances)(
    'a gzipped file is validated, ranged and replaced, through %s fetch',
    async (entrance, { start, origin, root }) => {
      const app = await start(everything('revalidate()'))
      const get = app.via(entrance)
      expect(await get('/a.txt')).toMatchObject({ text: TEXT, headers: { 'content-encoding': 'gzip' } })
      expect(await entries(app)).toMatchObject([{ bodyBytes: TEXT.length }])
      expect(await get('/a.txt')).toMatchObject({ text: TEXT, info: { source: 'revalidated' } })
      expect(await get('/a.txt', { headers: { range: 'bytes=7-12' } })).toMatchObject({
        status: 206,
        text: 'line 1',
      })

      await writeFile(join(root, 'a.txt'), `new ${TEXT}`)
      expect(await get('/a.txt', { headers: { range: 'bytes=0-2' } })).toMatchObject({
        status: 206,
        text: 'new',
      })
      expect((await get('/a.txt')).text).toBe(`new ${TEXT}`)
      expect(origin.requests.map(({ status }) => status)).toEqual([200, 304, 304, 206, 200])
    },
  )
})
