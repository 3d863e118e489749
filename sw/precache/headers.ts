import { extensionOf } from './urls.js'

/** On a stored file: where the server redirected the request for it. */
export const LOCATION = 'freshet-location'

/** They describe the transfer, or would keep a static route from finding the file. */
const DROPPED = ['content-encoding', 'transfer-encoding', 'vary', 'age', 'server-timing']
/** They change what the browser lets a file do. Many others differ from one response to the next. */
const POLICY = /^(cross-origin-|access-control-|origin-agent|x-frame-|x-content-type-)|-policy$/
/** The browser refuses these kinds of file under any other type. */
const TYPES: Record<string, RegExp | undefined> = { js: /script/, mjs: /script/, css: /css/, wasm: /wasm/ }

export const isHtml = ({ headers }: Response): boolean =>
  /^text\/html/i.test(headers.get('content-type') ?? '')

/** The same for two responses that the browser would treat alike. */
export function policyOf({ headers }: Response): string {
  const policies = [...headers].filter(([name]) => POLICY.test(name))
  return policies.join().replace(/'nonce-.*?'/g, '')
}

export const hasWrongType = (url: string, { headers }: Response): boolean =>
  TYPES[extensionOf(url) ?? '']?.test(headers.get('content-type') ?? '') === false

export const locationOf = (response: Response): string | null => (response.redirected ? response.url : null)

/** A file as it is stored: this body, under the headers of a response from the server. */
export function toStored(body: ArrayBuffer, response: Response, location = locationOf(response)): Response {
  const headers = new Headers(response.headers)
  for (const name of [...DROPPED, LOCATION]) headers.delete(name)
  headers.set('content-length', `${body.byteLength}`)
  // Stored with the file, since a static route serves it without the worker.
  headers.set('cache-status', 'Freshet; hit; source=cache; detail="precached"')
  if (location) headers.set(LOCATION, location)
  return new Response(body, { statusText: response.statusText, headers })
}
