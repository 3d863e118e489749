import type { IncomingMessage, ServerResponse } from 'node:http'
import {
  networkError,
  setHead,
  toHandler,
  type FixedReply,
  type Handler,
  type LoggedRequest,
} from './reply.js'

/** One held request. Each step first waits for the request to arrive. */
export interface Gate {
  arrived: Promise<LoggedRequest>
  /** Resolves when the response has ended, or either side has closed the connection. */
  closed: Promise<LoggedRequest>
  /** Sends the status and headers, by default those of the gate's reply. */
  head(reply?: FixedReply): Promise<void>
  /** Sends part of the body, after the head if that is still unsent. */
  write(chunk: string | Uint8Array): Promise<void>
  /** Ends the response with a last chunk. If nothing was written, that defaults to the reply's body. */
  end(chunk?: string | Uint8Array): Promise<void>
  /** Answers in one step: with this reply, else the gate's, else as the origin would have. */
  release(reply?: FixedReply): Promise<void>
  /** Fails the response with a network error, before the head or in the middle of the body. */
  drop(): Promise<void>
}

type Exchange = [IncomingMessage, ServerResponse, LoggedRequest]

export function createGate(held: FixedReply | undefined, fallback: Handler): { gate: Gate; admit: Handler } {
  let admit!: Handler
  let close!: (logged: LoggedRequest) => void
  let written = false
  const closed = new Promise<LoggedRequest>(resolve => (close = resolve))
  const exchange = new Promise<Exchange>(resolve => {
    admit = (request, response, logged) => {
      response.on('close', () => close(logged))
      resolve([request, response, logged])
    }
  })

  async function open(reply = held ?? {}) {
    const [, response] = await exchange
    if (!response.headersSent) {
      setHead(response, reply)
      response.flushHeaders()
    }
    return response
  }

  const gate: Gate = {
    arrived: exchange.then(([, , logged]) => logged),
    closed,
    head: async reply => void (await open(reply)),
    async write(chunk) {
      written = true
      const response = await open()
      await Promise.race([new Promise(resolve => response.write(chunk, resolve)), closed])
    },
    async end(chunk) {
      const response = await open()
      response.end(chunk ?? (written ? undefined : held?.body))
    },
    async release(reply = held) {
      await (reply ? toHandler(reply) : fallback)(...(await exchange))
    },
    async drop() {
      const [request, response, logged] = await exchange
      if (!response.headersSent) return void networkError(request, response, logged)
      // WebKit takes a cut between two chunks for the body's end, so announce one more.
      if (response.chunkedEncoding) request.socket.write('ff\r\n')
      request.socket.destroySoon()
    },
  }
  return { gate, admit }
}
