type Origin = Pick<Response, 'status' | 'url' | 'redirected' | 'type'>

/** Gives a constructed response, and its clones, the fields that only `fetch` can set. */
export function withOrigin(response: Response, { status, url, redirected, type }: Origin): Response {
  const clone = () => withOrigin(Response.prototype.clone.call(response), { status, url, redirected, type })
  return Object.defineProperties(response, {
    status: { value: status },
    url: { value: url },
    redirected: { value: redirected },
    type: { value: type },
    clone: { value: clone },
  })
}
