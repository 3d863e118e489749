import { createHash } from 'node:crypto'
import type { Origin } from '../support/server/origin.js'
import { networkError } from '../support/server/reply.js'

export function seededRandom(seed: number) {
  return () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647
}

/** `<SHA-256 of the rest> <path> <user> <version> <filler>`, so that a reader can check it alone. */
function bodyOf(path: string, user: string, version: number) {
  const hash = (text: string) => createHash('sha256').update(text).digest('hex')
  const seed = hash(`${path} ${user} ${version}`)
  const repeats = seed < '2' ? 8000 : 20
  const rest = `${path} ${user} ${version} ${seed.repeat(repeats)}`
  return `${hash(rest)} ${rest}`
}

/** Serves versioned resources to the user that a cookie names, and now and then drops a connection. */
export function serveResources(origin: Origin, seed: number) {
  const random = seededRandom(seed)
  const versions = new Map<string, number>()
  const tally = { writeIds: [] as string[], drops: 0 }

  origin.on('/login', (request, response) => {
    response.writeHead(204, { 'set-cookie': `user=${request.url?.split('?')[1]}; path=/` }).end()
  })
  origin.on(/^\/r\//, (request, response, logged) => {
    const path = logged.url
    const answerSoon = (answer: () => void) => setTimeout(answer, random() * 10)
    if (request.method === 'PUT') {
      tally.writeIds.push(String(logged.body))
      return answerSoon(() => {
        versions.set(path, (versions.get(path) ?? 0) + 1)
        response.end(`${versions.get(path)}`)
      })
    }
    const user = request.headers.cookie?.replace('user=', '') ?? 'nobody'
    const version = versions.get(path) ?? 0
    const body = bodyOf(path, user, version)
    const headers = { etag: `"${user}-${version}"`, 'cache-control': 'max-age=600' }
    const luck = random()
    if (luck < 0.02) tally.drops++
    answerSoon(() => {
      if (luck < 0.01) return networkError(request, response, logged)
      if (luck < 0.02) {
        response.writeHead(200, { ...headers, 'content-length': body.length })
        return response.write(body.slice(0, 500), () => request.socket.destroySoon())
      }
      if (request.headers['if-none-match'] === headers.etag) response.writeHead(304, headers).end()
      else response.writeHead(200, headers).end(body)
    })
  })
  return tally
}
