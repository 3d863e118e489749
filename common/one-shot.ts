import { discardBody } from './discard.js'
import { isWrite } from './http.js'
import { isA } from './realms.js'
import { bodySource } from './rebuild.js'

/** Whether the request's body is a stream, which can be sent only once. */
export function isOneShot(request: Request): boolean {
  if (!isWrite(request.method)) return false
  const source = bodySource(request)
  if (source) return isA(source, ReadableStream)
  const copy = request.clone()
  try {
    // The only way to tell that a body came from a stream is that `Request` refuses it the mode `no-cors`.
    new Request(copy, { method: 'POST', mode: 'no-cors', redirect: 'follow', cache: 'default' })
    return false
  } catch {
    discardBody(copy.body)
    return true
  }
}
