import type { Progress } from '../../common/call-options.js'
import { countBytes } from '../../common/chunks.js'
import { splitList } from '../../common/http.js'
import { watchBody } from '../../common/watch-body.js'

/** The same response, reporting each chunk as it is read. */
export function watchDownload(
  response: Response,
  signal: AbortSignal,
  report: (progress: Progress) => void,
): Response {
  let totalBytes = decodedLength(response)
  const read = countBytes((loadedBytes, hasEnded) => {
    if (loadedBytes > (totalBytes ?? Infinity)) totalBytes = undefined
    // The end adds no bytes, so it is reported only for an empty body.
    if (!hasEnded || loadedBytes === 0) report({ loadedBytes, totalBytes })
  })
  return watchBody(response, signal, { read })
}

/** `Content-Length` counts the bytes before decompression, and the page sees those after it. */
function decodedLength({ headers, type }: Response): number | undefined {
  const length = headers.get('content-length') ?? ''
  const exposed = splitList(headers.get('access-control-expose-headers')?.toLowerCase())
  // Across origins the length is always visible, but the encoding only if the server exposes it.
  const mayBeHidden = type === 'cors' && !exposed.includes('*') && !exposed.includes('content-encoding')
  const encoding = headers.get('content-encoding') ?? (mayBeHidden ? 'unknown' : 'identity')
  return /^\d+$/.test(length) && encoding.toLowerCase() === 'identity' ? Number(length) : undefined
}
