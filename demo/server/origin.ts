import { once } from 'node:events'
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { DISTANCE_MS, MUSIC_URL, OUTAGE_SECONDS, SAMPLE_URL, type OriginNews } from '../shop.js'
import { serveFile } from './files.js'
import { MusicHost } from './music-host.js'
import { send } from './reply.js'
import { ShopApi } from './shop-api.js'

/** The demo's server: the built page, the shop, and under `/tour/` what the tour needs to watch and break it. */
export class Origin {
  /** How many of the shop's requests it has answered. */
  answered = 0
  readonly #directory: string
  readonly #shop = new ShopApi()
  readonly #watchers = new Set<ServerResponse>()
  readonly #server = createServer((request, response) => {
    this.#handle(request, response).catch(() => response.destroy())
  })
  /** Made on first use, as composing takes a moment. */
  #music: MusicHost | undefined
  #outage: NodeJS.Timeout | undefined

  constructor(directory: string) {
    this.#directory = directory
  }

  /** Resolves with its address. */
  async listen(port: number): Promise<string> {
    await once(this.#server.listen(port, '127.0.0.1'), 'listening')
    return `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}/`
  }

  async close(): Promise<void> {
    clearTimeout(this.#outage)
    if (!this.#server.listening) return
    const closed = once(this.#server.close(), 'close')
    this.#server.closeAllConnections()
    await closed
  }

  async #handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method = 'GET' } = request
    const url = new URL(request.url ?? '/', 'http://origin')
    if (url.pathname === '/tour/news') return this.#watch(response)
    if (url.pathname === '/tour/outage' && (method === 'PUT' || method === 'DELETE')) {
      this.#setDown(method === 'PUT')
      return void response.writeHead(204).end()
    }
    if (this.#outage) return void response.destroy()
    if (url.pathname === MUSIC_URL || url.pathname === SAMPLE_URL)
      return this.#serveMusic(request, response, url)
    if (!/^\/(api|prints|posters)\//.test(url.pathname))
      return send(request, response, await serveFile(this.#directory, url.pathname))

    await sleep(DISTANCE_MS)
    send(request, response, await this.#shop.answer(request, url))
    this.answered++
    this.#tell({ type: 'request', method, url: url.pathname, status: response.statusCode })
  }

  async #serveMusic(request: IncomingMessage, response: ServerResponse, url: URL): Promise<void> {
    const { method = 'GET' } = request
    await sleep(DISTANCE_MS)
    if (this.#outage) return void response.destroy()
    this.#music ??= new MusicHost()
    const range = this.#music.answer(request, response)
    this.answered++
    const status = response.statusCode
    this.#tell({ type: 'request', method, url: url.pathname, status, rangeStart: range?.start })
  }

  #setDown(isDown: boolean): void {
    if (isDown) this.#music?.cutTransfers()
    clearTimeout(this.#outage)
    this.#outage = isDown ? setTimeout(() => this.#setDown(false), OUTAGE_SECONDS * 1000) : undefined
    this.#tell({ type: 'state', isDown })
  }

  #watch(response: ServerResponse): void {
    response.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store' })
    this.#watchers.add(response)
    response.on('close', () => this.#watchers.delete(response))
    this.#tell({ type: 'state', isDown: !!this.#outage })
  }

  #tell(news: OriginNews): void {
    for (const watcher of this.#watchers) watcher.write(`data: ${JSON.stringify(news)}\n\n`)
  }
}
