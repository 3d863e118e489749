import type { HeaderList } from '../../common/http.js'
import { isWebKit } from '../../common/engine.js'
import type { Answer } from '../pipeline/answer.js'
import { asBodyInit } from '../store/body.js'

/** Without these WebKit shows a page again from its memory, even after a write or a change of user. */
const ASK_AGAIN: HeaderList = [
  ['cache-control', 'no-cache'],
  ['vary', 'Cookie'],
]

/** The `Response` that a fetch event is given for an answer. */
export function toResponse(answer: Answer, isNavigation: boolean): Response {
  const { status, statusText, body, type, finalUrl } = answer
  const headers = isNavigation ? answer.headers.map(withEncodedFilename) : [...answer.headers]
  if (isNavigation && isWebKit()) headers.push(...ASK_AGAIN)
  // The browser filters the rebuilt response again, as if it had come from the other origin.
  if (type === 'cors') headers.push(['access-control-expose-headers', headers.map(([name]) => name).join()])
  // After a worker's redirect, WebKit now and then never ends a body that is a `Blob`.
  const needsStream = !!finalUrl && body instanceof Blob && isWebKit()
  return new Response(needsStream ? body.stream() : asBodyInit(body), { status, statusText, headers })
}

/** WebKit asks CORS headers even of a worker's own redirect. */
export function redirectTo(url: string): Response {
  const headers = {
    location: url,
    'access-control-allow-origin': location.origin,
    'access-control-allow-credentials': 'true',
  }
  return new Response(null, { status: 302, headers })
}

/** Chromium encodes a worker's headers as UTF-8 once more, so a raw file name is also given by RFC 8187. */
function withEncodedFilename([name, value]: HeaderList[number]): HeaderList[number] {
  if (name !== 'content-disposition' || !/[^ -~]/.test(value) || /filename\*/i.test(value))
    return [name, value]
  const [, quoted, token] = /filename=(?:"([^"]*)|([^;]*))/i.exec(value) ?? []
  const encoded = (quoted ?? token)?.replace(
    /\W/g,
    byte => `%${byte.charCodeAt(0).toString(16).padStart(2, '0')}`,
  )
  return [name, encoded ? `${value}; filename*=UTF-8''${encoded}` : value]
}
