import { NetworkError } from '../../common/errors.js'
import { fetchFieldsOf, withFetchFields } from '../../common/fetch-fields.js'
import type { ResponseHead } from '../../common/protocol.js'
import type { CallHooks } from '../pipeline/call.js'
import type { Stored } from '../pipeline/plan.js'
import { decideWithoutStored } from '../policy/decide.js'
import { headersToStore } from '../policy/stored-headers.js'
import type { Body } from '../store/body.js'
import { factsOf, type EntryRecord } from '../store/record.js'
import type { Callbacks } from './callbacks.js'

/** A status of 204 or the like allows no body, not even an empty one. */
export function responseOf(
  { url }: Request,
  head: ResponseHead,
  body: Body | ReadableStream | null,
): Response {
  if (body instanceof Response) return body.clone()
  const response = new Response([204, 205, 304].includes(head.status) ? null : body, head)
  return withFetchFields(response, fetchFieldsOf(head, url))
}

async function rewrite(record: EntryRecord, response: Response): Promise<[EntryRecord, Blob]> {
  const { status, statusText, headers } = response
  const body = await response.clone().blob()
  return [{ ...record, status, statusText, headers: headersToStore(headers), bodyBytes: body.size }, body]
}

export async function cacheKey(
  callbacks: Callbacks,
  request: Request,
  mode: 'read' | 'write',
): Promise<Request> {
  for (const callback of callbacks.of('cacheKeyWillBeUsed')) {
    const key = await callback({ request, mode })
    request = typeof key === 'string' ? new Request(key) : key
  }
  return request
}

/** Workbox's callbacks about the cache and the network, at the matching points of the pipeline. */
export function hooksFor(callbacks: Callbacks, request: Request, key: Request, cacheName: string): CallHooks {
  let before: Stored | undefined
  return {
    async plan(plan) {
      const { stored, access } = plan
      before = stored
      const readers = callbacks.of('cachedResponseWillBeUsed')
      if (!access || !readers.length) return plan
      const offered = stored && responseOf(request, stored.record, stored.body)
      let cachedResponse = offered
      for (const callback of readers)
        cachedResponse = (await callback({ cacheName, request: key, cachedResponse })) ?? undefined
      if (!stored || cachedResponse === offered) return plan
      if (!cachedResponse) {
        const reason = 'a plugin refused the stored response'
        return { access, decision: decideWithoutStored(access.demands, reason, access.strategy.miss) }
      }
      const [record, body] = await rewrite(stored.record, cachedResponse)
      // Without its mark, the plugin's version can never be written over the stored record.
      return {
        ...plan,
        stored: {
          record: { ...record, mark: '' },
          response: { ...stored.response, ...factsOf(record) },
          body,
        },
      }
    },

    async send(outgoing, next) {
      // Sending uses up a request's body, so `fetchDidFail` is given copies.
      const wantsFailures = callbacks.of('fetchDidFail').length > 0
      const originalRequest = wantsFailures ? outgoing.clone() : undefined
      let sent = outgoing
      for (const callback of callbacks.of('requestWillFetch')) {
        sent = await callback({ request: sent.clone() })
      }
      const copyOfSent = wantsFailures ? sent.clone() : undefined
      try {
        let response = await next(sent)
        for (const callback of callbacks.of('fetchDidSucceed')) {
          response = await callback({ request: sent, response })
        }
        return response
      } catch (thrown) {
        const error = thrown as Error
        // An abort is the caller's wish, and must not end up in a background-sync queue.
        if (error.name === 'AbortError') throw error
        if (originalRequest && copyOfSent) {
          await callbacks.run('fetchDidFail', { error, originalRequest, request: copyOfSent })
        }
        // To Workbox's strategies, a plugin's refusal is a failed fetch like any other.
        throw error instanceof NetworkError ? error : new NetworkError(error.message, { cause: error })
      }
    },

    async save(record, body, put) {
      await callbacks.responded
      const writeKey = await cacheKey(callbacks, request, 'write')
      if (writeKey.url !== key.url) return 'a plugin gave different keys for reading and writing'
      const offered = responseOf(request, record, body)
      let response = offered
      for (const callback of callbacks.of('cacheWillUpdate')) {
        const kept = await callback({ request, response })
        if (!kept) return 'a plugin refused it'
        response = kept
      }
      if (response !== offered && response.status) [record, body] = await rewrite(record, response)
      const listeners = callbacks.of('cacheDidUpdate')
      // Storing uses up an opaque response.
      const newResponse = listeners.length ? responseOf(request, record, body) : undefined
      const refusal = await put(record, body)
      if (refusal || !newResponse) return refusal
      const oldResponse = before && responseOf(request, before.record, before.body)
      await callbacks.run('cacheDidUpdate', { cacheName, request: key, oldResponse, newResponse })
    },
  }
}
