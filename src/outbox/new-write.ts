import { isWebKit } from '../../common/engine.js'
import { isWrite } from '../../common/http.js'
import { isOneShot } from '../../common/one-shot.js'
import * as rules from '../../common/options.js'
import type { NewWrite, StoredBody } from '../../common/outbox/stored-write.js'
import { clock } from '../../common/platform/clock.js'
import { isA } from '../../common/realms.js'
import { multipartBody } from '../bodies/multipart.js'
import { spelledAs } from '../calls/call-init.js'
import type { ClientParts } from '../client.js'
import type { SendInit } from './outbox.js'

/** A larger body stays a `Blob`, outside the page's memory. Not in WebKit, whose private windows cannot store one. */
const MAX_BUFFER_BYTES = 2 ** 22

export interface WriteSettings {
  idempotencyKey: boolean
  maxBodyBytes: number
  needsJudge: boolean
}

export type Unowned = Omit<NewWrite, 'owner'>

const anything: rules.Rule = ['anything', () => true]

/** Takes the write as it is at this moment, as `fetch` would. Only its body is read later. */
export async function newWrite(
  input: RequestInfo | URL,
  given: SendInit,
  client: ClientParts,
  settings: WriteSettings,
): Promise<{ write: Unowned; body: StoredBody | undefined }> {
  checkInit(given)
  const init = { ...given, body: withFilesAsBlob(given.body) }
  const request = requestFor(input, init, client)
  const { queue = '', metadata, idempotencyKey = settings.idempotencyKey } = init
  const { url, method, credentials, mode, referrerPolicy } = request
  const id = crypto.randomUUID()
  const headers = spelledAs(init.headers, request.headers)
  const needsKey = idempotencyKey && !request.headers.has('idempotency-key')
  // It is a structured field, whose strings are quoted.
  if (needsKey) headers.push(['Idempotency-Key', `"${id}"`])
  const write = {
    id,
    url,
    method,
    queue,
    state: 'waiting',
    attempts: 0,
    reason: 'it has yet to be tried',
    createdAt: clock.now(),
    metadata: structuredClone(metadata),
    init: { headers, credentials, mode, referrerPolicy },
    needsJudge: settings.needsJudge,
    triedAt: 0,
    backoffUntil: 0,
    retryAfter: 0,
    needsSignIn: false,
    mayHaveArrived: false,
    conflictsLeft: 0,
  } as const

  const blob = isA(init.body, Blob) ? init.body : await request.blob()
  if (blob.size > settings.maxBodyBytes) {
    throw new RangeError(
      `outbox.send: the body has ${blob.size} bytes, and maxBodyBytes is ${settings.maxBodyBytes}`,
    )
  }
  const body = blob.size > MAX_BUFFER_BYTES && !isWebKit() ? blob : await blob.arrayBuffer()
  return { write: { ...write, bodyBytes: blob.size }, body: blob.size ? body : undefined }
}

function checkInit(init: SendInit): void {
  rules.checkOptions('outbox.send', init, {
    method: rules.aString,
    headers: anything,
    body: anything,
    credentials: rules.oneOf('omit', 'same-origin', 'include'),
    mode: rules.oneOf('cors', 'same-origin'),
    referrerPolicy: anything,
    queue: ['a string', value => typeof value === 'string'],
    metadata: anything,
    idempotencyKey: rules.aBoolean,
  })
}

/** WebKit cannot read the body of a request that was made from a form with a file. */
function withFilesAsBlob(body: SendInit['body']): SendInit['body'] {
  if (!isA(body, FormData)) return body
  const parts = Array.from(body, ([name, value]) => ({ name, body: value }))
  return parts.some(part => typeof part.body !== 'string') ? multipartBody(parts) : body
}

function requestFor(input: RequestInfo | URL, init: SendInit, client: ClientParts): Request {
  const refuse = (what: string) => new TypeError(`outbox.send: ${what}`)
  const aStream = 'a stream cannot be stored. Give the body as text, FormData or a Blob'
  if (isA(init.body, ReadableStream)) throw refuse(aStream)

  const isRequest = isA(input, Request)
  const target = typeof input === 'string' ? (client.withBase?.(input) ?? input) : input
  const credentials = init.credentials ?? (isRequest ? undefined : client.credentials)
  const request = new Request(target, { ...init, credentials })
  if (!isWrite(request.method)) throw refuse(`${request.method} is no write. Give a method such as "POST"`)
  if (!request.url.startsWith('http')) throw refuse(`${request.url} is no HTTP URL`)
  if (request.mode === 'no-cors') throw refuse('the mode "no-cors" would hide whether the server accepts it')
  if (request.headers.has('authorization')) {
    throw refuse(
      'Authorization would be stored, and expire. Add it with an interceptor such as authenticator()',
    )
  }
  if (isRequest && isOneShot(request)) throw refuse(aStream)
  return request
}
