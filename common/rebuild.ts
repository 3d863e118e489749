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
  return Object.assign(new Request(request, { referrer, referrerPolicy, ...init }), { freshetBody: source })
}
