import { PAYLOAD_TYPE, payloadPathOf } from '../../common/site-facts.js'
import { normalPath } from '../precache/urls.js'
import type { Form } from './page-copies.js'

// Next.js's App Router asks for a page's own URL, with the header `RSC` and a digest of its other headers as `_rsc`.

/** With no header that says what the router has already, the payload is whole, and fits any navigation. */
export const PAYLOAD: Form = {
  contentType: PAYLOAD_TYPE,
  urlOf: page => new URL(`${page.href}${page.search ? '&' : '?'}_rsc`),
  headers: { rsc: '1' },
}

/** A prefetch asks for a part of a page. If it fails, the router asks again when the user navigates. */
export const asksForPayload = ({ headers }: Request): boolean =>
  headers.has('rsc') && !headers.has('next-router-prefetch')

export const pageOfPayload = ({ href }: URL): URL => new URL(href.replace(/[?&]_rsc(=[^&]*)?$/, ''))

export const precachedPayloadUrl = (folder: string, page: URL): string =>
  new URL(folder + payloadPathOf(new URL(normalPath(page)).pathname), location.href).href
