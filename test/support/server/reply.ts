import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http'

export interface LoggedRequest {
  method: string
  /** The path and the query. */
  url: string
  headers: IncomingHttpHeaders
  body: Buffer
  /** Undefined until the response's head is sent. */
  readonly status: number | undefined
  /** Whether the connection closed before the response was complete. */
  closedEarly: boolean
}

export interface FixedReply {
  status?: number
  statusText?: string
  headers?: Record<string, string | number | string[]>
  body?: string | Uint8Array
}

/** The request's body has been read already, and is in `logged.body`. */
export type Handler = (request: IncomingMessage, response: ServerResponse, logged: LoggedRequest) => unknown

export type Reply = FixedReply | Handler

export function setHead(response: ServerResponse, { status = 200, statusText, headers = {} }: FixedReply) {
  response.statusCode = status
  if (statusText !== undefined) response.statusMessage = statusText
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value)
}

export function toHandler(reply: Reply): Handler {
  if (typeof reply === 'function') return reply
  return (request, response) => {
    // Node leaves the length out of an answer to HEAD.
    if (request.method === 'HEAD' && reply.body) {
      response.setHeader('content-length', Buffer.byteLength(reply.body))
    }
    setHead(response, reply)
    response.end(reply.body)
  }
}

/**
 * Makes the browser's fetch reject. Browsers silently resend a request whose connection merely closes,
 * but not after a bad head. WebKit rejects this one's status line, and the others its two lengths.
 */
export const networkError: Handler = request =>
  request.socket.end('HTTP/1.1 broken\r\nContent-Length: 1\r\nContent-Length: 2\r\nConnection: close\r\n\r\n')
