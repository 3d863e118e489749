import type { Progress } from '../../common/call-options.js'
import { NetworkError } from '../../common/errors.js'
import { withoutFragment } from '../../common/http.js'
import type { Interceptor } from '../../common/interceptor.js'
import { isA } from '../../common/realms.js'
import { bodyBlob, bodySource } from '../../common/rebuild.js'
import { respond } from '../../common/response.js'
import { unlessAborted } from '../../common/waiting.js'
import { allowsBody } from '../../common/watch-body.js'

/** Sends a write with `XMLHttpRequest`, the only way to see an upload's progress in every engine. */
export function uploader(report: (progress: Progress) => void): Interceptor {
  return async (request, fetch) => {
    if (!suitsXhr(request)) {
      const { size } = await bodyBlob(request)
      const response = await fetch(request)
      report({ loadedBytes: size, totalBytes: size })
      return response
    }
    const { signal } = request
    const body = await unlessAborted(bodyOf(request), signal)
    signal.throwIfAborted()
    const xhr = new XMLHttpRequest()
    xhr.open(request.method, request.url)
    xhr.responseType = 'blob'
    xhr.withCredentials = request.credentials === 'include'
    for (const [name, value] of request.headers) {
      // The form is encoded anew, with another boundary.
      if (!(isA(body, FormData) && name === 'content-type')) xhr.setRequestHeader(name, value)
    }
    let reportedBytes = 0
    function onProgress({ loaded, total, lengthComputable }: ProgressEvent) {
      if (loaded <= reportedBytes) return
      reportedBytes = loaded
      report({ loadedBytes: loaded, totalBytes: lengthComputable ? total : undefined })
    }
    xhr.upload.onprogress = onProgress
    xhr.upload.onload = onProgress
    const abort = () => xhr.abort()
    signal.addEventListener('abort', abort)
    await new Promise(resolve => {
      xhr.onloadend = resolve
      xhr.send(body)
    })
    signal.removeEventListener('abort', abort)
    if (!xhr.status) throw new NetworkError('Failed to fetch')
    return responseOf(xhr, request)
  }
}

/** `XMLHttpRequest` cannot express every option, and ignoring one could leak a cookie or follow a redirect. */
const suitsXhr = (request: Request): boolean =>
  typeof XMLHttpRequest !== 'undefined' &&
  request.mode === 'cors' &&
  request.redirect === 'follow' &&
  request.credentials !== 'omit' &&
  request.referrer === 'about:client' &&
  !request.referrerPolicy &&
  !request.integrity &&
  !request.keepalive

async function bodyOf(request: Request): Promise<Blob | FormData> {
  const source = bodySource(request)
  const type = request.headers.get('content-type')
  if (isA(source, FormData) && type?.startsWith('multipart/form-data; boundary=')) return source
  // `slice` drops the blob's type, so that only the request's headers say what the body is.
  if (isA(source, Blob)) return source.slice()
  // Firefox's `Request` turns a stream into the text "[object ReadableStream]".
  const isStreamLost = isA(source, ReadableStream) && !request.body
  const bodyOwner = isStreamLost ? new Response(source) : request
  const blob = await bodyOwner.blob()
  return blob.slice()
}

function responseOf(xhr: XMLHttpRequest, request: Request): Response {
  const { status, statusText, responseURL: url } = xhr
  const headers = new Headers()
  for (const [, name, value] of xhr.getAllResponseHeaders().matchAll(/^([^:\r\n]+):(.*)$/gm)) {
    headers.append(name!, value!)
  }
  return respond(allowsBody(status) ? (xhr.response as Blob | null) : null, {
    status,
    statusText,
    headers,
    url,
    redirected: url !== withoutFragment(request.url),
    type: new URL(url).origin === location.origin ? 'basic' : 'cors',
  })
}
