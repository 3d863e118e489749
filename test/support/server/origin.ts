import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import { createGate, type Gate } from './gate.js'
import { listenOnFreshPort } from './ports.js'
import { proxyTo } from './proxy.js'
import { toHandler, type FixedReply, type Handler, type LoggedRequest, type Reply } from './reply.js'

type Path = string | RegExp

const pathnameOf = (url: string) => url.replace(/\?.*/s, '')
const matches = (path: Path, url: string) =>
  typeof path === 'string' ? path === pathnameOf(url) : pathnameOf(url).search(path) >= 0

/** A real HTTP server on a loopback port of its own, which answers as it is told and logs what it saw. */
export class Origin {
  /** Every request but those for the harness's files, logged once its body has arrived. */
  readonly requests: LoggedRequest[] = []
  /** Set to false to leave out the `Date` header that Node adds. */
  sendDate = true

  readonly #server = createServer({ keepAliveTimeout: 600_000, requestTimeout: 0 }, (request, response) =>
    this.#receive(request, response),
  )
  readonly #files = new Map<string, FixedReply>([['/favicon.ico', { status: 204 }]])
  readonly #holds: { path: Path; admit: Handler }[] = []
  readonly #routes: { path: Path; replies: Reply[] }[] = []
  readonly #queue: Reply[] = []
  #lastReply: Reply | undefined
  #port = 0

  static async create(): Promise<Origin> {
    const origin = new Origin()
    origin.#port = await listenOnFreshPort(origin.#server)
    return origin
  }

  get url(): string {
    return `http://127.0.0.1:${this.#port}`
  }

  /** Queues replies for the next requests. The last one repeats. */
  reply(...replies: Reply[]): void {
    this.#queue.push(...replies)
  }

  /** Answers one pathname, ahead of the queue and of earlier calls. The last reply repeats. */
  on(path: Path, ...replies: [Reply, ...Reply[]]): void {
    this.#routes.unshift({ path, replies })
  }

  /** Holds the next request for the pathname, and only that one. */
  hold(path: Path, reply?: FixedReply): Gate {
    const { gate, admit } = createGate(reply, (...exchange) => this.#answer(...exchange))
    this.#holds.push({ path, admit })
    return gate
  }

  /** Passes the requests that nothing else answers to another loopback server. */
  proxyTo(serverUrl: string): void {
    this.#lastReply = proxyTo(serverUrl)
  }

  /** Serves a file that stays out of the log. */
  serve(pathname: string, reply: FixedReply): void {
    this.#files.set(pathname, reply)
  }

  count(path: Path = /^/): number {
    return this.requests.filter(({ url }) => matches(path, url)).length
  }

  /** Forgets what it was told and what it saw, but for the files that it serves, and listens if it was stopped. */
  async reset(): Promise<void> {
    for (const list of [this.requests, this.#holds, this.#routes, this.#queue]) list.length = 0
    this.#lastReply = undefined
    this.sendDate = true
    await this.start()
  }

  async stop(): Promise<void> {
    if (!this.#server.listening) return
    const closed = once(this.#server.close(), 'close')
    this.#server.closeAllConnections()
    await closed
  }

  async start(): Promise<void> {
    if (!this.#server.listening) await once(this.#server.listen(this.#port, '127.0.0.1'), 'listening')
  }

  #receive(request: IncomingMessage, response: ServerResponse) {
    const { method = 'GET', url = '/', headers } = request
    const logged: LoggedRequest = {
      method,
      url,
      headers,
      body: Buffer.alloc(0),
      get status() {
        return response.headersSent ? response.statusCode : undefined
      },
      closedEarly: false,
    }
    const file = this.#files.get(pathnameOf(url))
    if (file) return void toHandler(file)(request, response, logged)

    const chunks: Buffer[] = []
    const log = () => this.requests.push(Object.assign(logged, { body: Buffer.concat(chunks) }))
    response.sendDate = this.sendDate
    response.on('close', () => (logged.closedEarly = !response.writableFinished))
    request.on('data', chunk => chunks.push(chunk))
    request.on('error', () => request.complete || log())
    request.on('end', () => {
      log()
      const index = this.#holds.findIndex(({ path }) => matches(path, url))
      const [hold] = index < 0 ? [] : this.#holds.splice(index, 1)
      if (hold) hold.admit(request, response, logged)
      else this.#answer(request, response, logged)
    })
  }

  #answer(request: IncomingMessage, response: ServerResponse, logged: LoggedRequest) {
    return toHandler(this.#nextReply(logged))(request, response, logged)
  }

  #nextReply(logged: LoggedRequest): Reply {
    const replies = this.#routes.find(({ path }) => matches(path, logged.url))?.replies
    const routed = replies && (replies.length > 1 ? replies.shift() : replies[0])
    if (routed) return routed
    this.#lastReply = this.#queue.shift() ?? this.#lastReply
    if (this.#lastReply) return this.#lastReply

    const pathname = pathnameOf(logged.url)
    const nth = this.requests.filter(({ url }) => matches(pathname, url)).indexOf(logged) + 1
    return { headers: { 'content-type': 'text/plain; charset=utf-8' }, body: `${pathname}#${nth}` }
  }
}
