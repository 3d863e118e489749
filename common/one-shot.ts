import { isWrite } from './http.js'
import { bodySource } from './rebuild.js'
import { ignore } from './waiting.js'

/** Whether the request's body is a stream, which can be sent only once. */
export function isOneShot(request: Request): boolean {
  if (!isWrite(request.method)) return false
  const source = bodySource(request)
  if (source) return source instanceof ReadableStream
  const copy = request.clone()
  try {
    // Fetch refuses this mode to a body that came from a stream, and tells in no other way.
    new Request(copy, { method: 'POST', mode: 'no-cors', redirect: 'follow', cache: 'default' })
    return false
  } catch {
    copy.body?.cancel().catch(ignore)
    return true
  }
}
