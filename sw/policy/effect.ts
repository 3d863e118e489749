import { refusalOf, refuseAlways } from './storable.js'
import type { ResponseFacts, Strategy } from './strategy.js'
import { isSameRepresentation } from './validators.js'

/** What a response from the network does to the store. Where it is not stored, `reason` says why. */
export type Effect =
  /** It becomes the entry, once `decideOnBody` has agreed. */
  | { action: 'store' }
  /** It is a navigation's redirect, and becomes the entry once its target is known. */
  | { action: 'store-redirect'; reason: string; removesStored: boolean }
  /** The stored body stays, with the new headers and a new age. */
  | { action: 'renew' }
  /** It is not stored, but shows that the stored response, if there is one, is no longer right. */
  | { action: 'remove'; reason: string }
  | { action: 'leave'; reason: string }

/** All that the effect depends on. */
export interface EffectInput {
  request: Pick<Request, 'method' | 'mode' | 'headers'>
  /** The request carried the stored response's validator. */
  isConditional: boolean
  /** As it came from the network. */
  response: Pick<Response, 'status' | 'type' | 'headers' | 'redirected'> & { hasBody: boolean }
  /** The response that fitted the request before it was sent. */
  stored?: Pick<Response, 'status' | 'type' | 'headers'>
  /** The entry as it would be stored. After a partial response, that is the stored one with the new headers. */
  candidate: ResponseFacts
  /** The candidate would be a variant other than `stored`. */
  isOtherVariant: boolean
  /** The size of the body, as far as it is known before the body has come. */
  announcedBytes: number
  /** The limit on one entry, and how much of that its metadata leaves for the body. */
  limit: { entryBytes: number; bodyBytes: number }
  strategy: Pick<Strategy, 'refuse'>
  cacheOpaque: boolean
}

/** Whether a response lacks the whole body. It can only confirm the stored one, or show that it is outdated. */
export function isPartial(method: string, status: number): boolean {
  return status === 304 || status === 206 || method === 'HEAD'
}

/** Whether the server says that the stored body is still right, so that the caller gets it. */
export function confirmsStored(status: number, isConditional: boolean): boolean {
  return status === 304 && isConditional
}

/** Decides when the headers have come. */
export function decideEffect(input: EffectInput): Effect {
  const { request, response } = input
  if (isPartial(request.method, response.status)) return decideOnPartial(input)
  if (response.type === 'opaqueredirect') return decideOnRedirect(input)
  // Some APIs answer a range of rows with a 200.
  const isPage = request.headers.has('range') && response.headers.has('content-range')
  if (isPage) return { action: 'leave', reason: 'it is a part' }
  const refusal = refuseWhole(input)
  return refusal ? notStored(response.status, refusal) : { action: 'store' }
}

/**
 * Decides again when the body of a response to store has ended.
 * @param bodyBytes `undefined` if the body has grown past the limit.
 */
export function decideOnBody(
  { response, announcedBytes, limit }: EffectInput,
  bodyBytes: number | undefined,
): Effect {
  if (bodyBytes === undefined) return { action: 'remove', reason: tooLarge(limit.entryBytes) }
  // Across origins a `Content-Encoding` may be hidden, and the length then says nothing.
  const isLengthKnown = response.type === 'basic' && response.hasBody && response.status !== 204
  if (isLengthKnown && bodyBytes < announcedBytes) {
    return { action: 'leave', reason: 'its body is shorter than its Content-Length' }
  }
  return { action: 'store' }
}

/** A compressed body's `Content-Length` says nothing of its decoded size. */
export function announcedLength(headers: Headers): number {
  return headers.has('content-encoding') ? 0 : Number(headers.get('content-length'))
}

function decideOnPartial(input: EffectInput): Effect {
  const { response, stored, isConditional } = input
  const { status } = response
  const reason = status === 304 || status === 206 ? `status ${status}` : 'HEAD has no body'
  if (!stored) return { action: 'leave', reason }
  if (confirmsStored(status, isConditional)) return decideOnRenewal(input)

  // Servers compress neither HEAD nor ranges as they do the whole, and each coding may have a tag of its own.
  const isSameCoding = stored.headers.get('content-encoding') === response.headers.get('content-encoding')
  const matches = isSameRepresentation(stored.headers, response.headers)
  const isSame = isSameCoding ? matches : matches || undefined
  // A part of a newer version has come.
  if (status === 206) return { action: isSame === false ? 'remove' : 'leave', reason }
  if (status !== 304) {
    // RFC 9111 §4.3.5: a HEAD response that describes another representation outdates the stored one.
    const [length, storedLength] = [response, stored].map(({ headers }) => headers.get('content-length'))
    // Across origins the coding may be hidden.
    const hasOtherLength =
      isSameCoding && response.type === 'basic' && !!length && !!storedLength && length !== storedLength
    if (status !== stored.status || isSame === false || hasOtherLength) return notStored(status, reason)
  }
  // §4.3.4: only a matching validator shows that the response is about the stored one.
  return isSame ? decideOnRenewal(input) : { action: 'leave', reason }
}

function decideOnRenewal({ candidate, isOtherVariant, strategy }: EffectInput): Effect {
  if (isOtherVariant) return { action: 'remove', reason: 'Vary has changed' }
  const refusal = refuseAlways(candidate) ?? refusalOf(strategy, candidate)
  return refusal ? { action: 'remove', reason: refusal } : { action: 'renew' }
}

function decideOnRedirect({ request, stored }: EffectInput): Effect {
  const reason = 'a redirect hides its status and target'
  // Only of a navigation does the worker see the next request, and so the target.
  if (request.mode !== 'navigate') return { action: 'leave', reason }
  return { action: 'store-redirect', reason, removesStored: !!stored && stored.type !== 'opaqueredirect' }
}

function refuseWhole(input: EffectInput): string | undefined {
  const { request, response, stored, candidate, limit } = input
  // An opaque response to a range request may be a part.
  const acceptsOpaque = input.cacheOpaque && !request.headers.has('range')
  if (response.type === 'opaque' && !acceptsOpaque) return 'it is opaque'
  if (request.method === 'POST' && response.redirected) return 'a POST was redirected'
  // The stored response is worth more than the server's error, whatever that error's headers say.
  if (response.status >= 500 && stored) return `status ${response.status}`
  if (input.announcedBytes > limit.bodyBytes) return tooLarge(limit.entryBytes)
  return refuseAlways(candidate) ?? refusalOf(input.strategy, candidate)
}

/** Another answer, a denial or "gone" outdates the stored response. Other errors say nothing about it. */
function notStored(status: number, reason: string): Effect {
  const outdatesStored = status < 400 || [401, 403, 404, 410].includes(status)
  return { action: outdatesStored ? 'remove' : 'leave', reason }
}

const tooLarge = (limitBytes: number) => `it is larger than the limit of ${limitBytes} bytes`
