import type { ReadChunk } from '../../common/chunks.js'
import { asNetworkError, NetworkError } from '../../common/errors.js'
import type { HeaderList } from '../../common/http.js'
import type { PostedCall, ResponseHead } from '../../common/protocol.js'
import { unlessAborted, within } from '../../common/waiting.js'
import type { Network } from '../network/network.js'
import { readInPlace } from './read-in-place.js'

/** A connection that has died in silence would otherwise hold its save, and every later one, for ever. */
export const MAX_SILENCE_MS = 30_000
const PROBE_TIMEOUT_MS = 2000

export interface FileExchange {
  head: ResponseHead
  /** The body's next chunk, or `undefined` at its end. It is good only until the next is asked for. */
  read: ReadChunk
}

/** Sends the requests for one file, one at a time, with the headers and credentials of the page's call. */
export class FileRequests {
  readonly url: string
  readonly #network: Network
  readonly #init: PostedCall['init']
  readonly #signal: AbortSignal
  #current: AbortController | undefined

  constructor(network: Network, { url, init }: PostedCall, signal: AbortSignal) {
    this.url = url
    this.#network = network
    this.#init = init
    this.#signal = signal
  }

  /** It ends the request before it. */
  async send(headers: HeaderList = []): Promise<FileExchange> {
    this.close()
    this.#signal.throwIfAborted()
    this.#current = new AbortController()
    const sending = this.#network.send(this.#request({}, headers), { signal: this.#current.signal })
    const { response, ...head } = await this.#unlessSilent(sending)
    const readChunk = readInPlace(response)
    const read = async () => {
      const { simulation } = this.#network
      if (simulation.isOn) await simulation.failIfOffline()
      return this.#unlessSilent(readChunk())
    }
    return { head, read }
  }

  /** In a worker, Firefox keeps the connection of a cancelled body open. An abort closes it. */
  close(): void {
    this.#current?.abort()
  }

  /** `fetch` fails for want of CORS just as it does offline. But then the server still answers a request without CORS. */
  async lacksCors(): Promise<boolean> {
    const probe = async (mode: RequestMode) => {
      const request = this.#request({ method: 'HEAD', mode, redirect: 'follow' })
      const [sent] = await Promise.allSettled([within(this.#network.send(request, {}), PROBE_TIMEOUT_MS)])
      return sent.status === 'fulfilled' ? sent.value?.type : 'error'
    }
    return (await probe('no-cors')) === 'opaque' && (await probe('cors')) === 'error'
  }

  #request(init: RequestInit, added: HeaderList = []): Request {
    const own = this.#init.headers.filter(([name]) => !/^(range|if-.*)$/i.test(name))
    // A `no-cors` request would silently lose its range. The browser's cache is to keep no second copy.
    const mode = this.#init.mode === 'no-cors' ? 'cors' : this.#init.mode
    return new Request(this.url, {
      ...this.#init,
      mode,
      cache: 'no-store',
      headers: [...own, ...added],
      ...init,
    })
  }

  async #unlessSilent<T>(waiting: Promise<T>): Promise<T> {
    const heard = unlessAborted(waiting, this.#signal).then(value => ({ value }))
    try {
      const result = await within(heard, MAX_SILENCE_MS)
      if (!result) throw new NetworkError(`The server sent nothing for ${MAX_SILENCE_MS} ms`)
      return result.value
    } catch (error) {
      throw asNetworkError(error)
    }
  }
}
