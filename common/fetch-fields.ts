import { withoutFragment } from './http.js'
import type { ResponseHead } from './protocol.js'

/** The fields of a response that only `fetch` can set. A status outside 200 to 599 is one of them. */
export type FetchFields = Pick<Response, 'status' | 'url' | 'redirected' | 'type'>

export function fetchFieldsOf({ status, type, finalUrl }: ResponseHead, requestUrl: string): FetchFields {
  return { status, type, url: finalUrl ?? withoutFragment(requestUrl), redirected: !!finalUrl }
}

export function headOf({ status, statusText, type, headers, redirected, url }: Response): ResponseHead {
  return { status, statusText, type, headers: [...headers], finalUrl: redirected ? url : undefined }
}

/**
 * Gives the fields to a response and to its clones.
 * @param adapt Is given the response, and each of its clones.
 */
export function withFetchFields(
  response: Response,
  fields: FetchFields,
  adapt?: (response: Response) => void,
): Response {
  const { status, url, redirected, type } = fields
  const clone = () => withFetchFields(Response.prototype.clone.call(response), fields, adapt)
  shadow(response, { status, url, redirected, type, clone })
  adapt?.(response)
  return response
}

/** Hides members of the prototype. Like those, the new ones are not listed, and a wrapper may replace them. */
export function shadow(response: Response, members: object): void {
  for (const [name, value] of Object.entries(members) as [string, unknown][]) {
    Object.defineProperty(response, name, { value, configurable: true, writable: true })
  }
}
