import type { Bytes, ResponseHead } from '../../common/protocol.js'
import { headOf } from '../../common/fetch-fields.js'
import { respond } from '../../common/response.js'
import { allowsBody } from '../../common/watch-body.js'

/** A whole response, of which each watcher decodes a copy. */
export interface Content {
  head: ResponseHead
  url: string
  body: Bytes
}

/** @param askedUrl A response that an interceptor has made has none of its own. */
export async function contentOf(response: Response, askedUrl: string): Promise<Content> {
  const body = new Uint8Array(await response.arrayBuffer())
  return { head: headOf(response), url: response.url || askedUrl, body }
}

export function responseOf({ head, url, body }: Content): Response {
  return respond(allowsBody(head.status) ? body : null, { ...head, url, redirected: !!head.finalUrl })
}

const typeOf = ({ head }: Content) => new Headers(head.headers).get('content-type')

/** Other headers, such as `Date`, differ every time. */
export function isSameContent(one: Content, other: Content): boolean {
  if (one.body.length !== other.body.length || typeOf(one) !== typeOf(other)) return false
  return one.body.every((byte, index) => byte === other.body[index])
}

/** An interceptor or a `read` can throw anything. */
export const asError = (thrown: unknown): Error =>
  thrown instanceof Error ? thrown : new Error(String(thrown), { cause: thrown })
