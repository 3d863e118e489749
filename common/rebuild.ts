import { isA } from './realms.js'

type Rebuilt = Request & { freshetBody?: BodyInit | null }

/**
 * What the request's body was made from, unless other code has re-created the request since.
 * A `Request` gives its body back only by reading it, which would bring a file into memory.
 */
export const bodySource = (request: Rebuilt): BodyInit | null | undefined => request.freshetBody

/** `new Request(request, init)`, which on its own would forget the referrer. */
export function rebuild(
  request: Request,
  init: RequestInit,
  source = init.body ?? bodySource(request),
): Request {
  const { referrer, referrerPolicy } = request
  const rebuilt = new Request(request, { referrer, referrerPolicy, ...init })
  // WebKit garbage-collects a signal from `AbortSignal.any` that only a request follows, and the abort is then
  // lost. This reference keeps it alive.
  Object.assign(rebuilt.signal, { freshetFollows: [request.signal, init.signal] })
  return Object.assign(rebuilt, { freshetBody: source })
}

/** A copy to send, which leaves the request's own body unused. */
export const copyOf = (request: Request): Request => rebuild(request.clone(), {}, bodySource(request))

/** The request's body, which stays unused. */
export async function bodyBlob(request: Request): Promise<Blob> {
  const source = bodySource(request)
  return isA(source, Blob) ? source : request.clone().blob()
}
