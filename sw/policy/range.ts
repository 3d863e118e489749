import type { HeaderList } from '../../common/http.js'
import type { ResponseHead } from '../../common/protocol.js'

/** `end` is exclusive. */
export type ByteRange = { start: number; end: number }

/** What a request's `Range` asks of a body of this size. */
export interface Cut {
  range: ByteRange | 'unsatisfiable'
  size: number
}

/**
 * The bytes of a stored body that a request asks for (RFC 9110 §14). `undefined` means the whole: there is
 * no range, or one that a server may ignore, such as several at once.
 */
export function selectRange(
  request: Headers,
  { status, headers }: Pick<Response, 'status' | 'headers'>,
  size: number,
): ByteRange | 'unsatisfiable' | undefined {
  if (status !== 200) return
  const range = parseRange(request.get('range') ?? '', size)
  if (!range || !meetsIfRange(request.get('if-range'), headers)) return
  return range.start < range.end ? range : 'unsatisfiable'
}

/** The head of the response for a range of a stored body. That body is decoded, and the offsets count its bytes. */
export function headOfRange(whole: ResponseHead, { range, size }: Cut): ResponseHead {
  const kept = whole.headers.filter(([name]) => !/^content-(range|length|encoding)$/.test(name))
  const headersFor = (span: string, length: number): HeaderList => [
    ...kept,
    ['content-range', `bytes ${span}/${size}`],
    ['content-length', `${length}`],
  ]
  if (range === 'unsatisfiable') {
    return { ...whole, status: 416, statusText: 'Range Not Satisfiable', headers: headersFor('*', 0) }
  }
  const { start, end } = range
  const headers = headersFor(`${start}-${end - 1}`, end - start)
  return { ...whole, status: 206, statusText: 'Partial Content', headers }
}

function parseRange(header: string, size: number): ByteRange | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(header) ?? []
  if (first && last) {
    if (Number(last) < Number(first)) return
    return { start: Number(first), end: Math.min(Number(last) + 1, size) }
  }
  if (first) return { start: Number(first), end: size }
  // `bytes=-500` is the last 500 bytes.
  if (last) return { start: Math.max(size - Number(last), 0), end: size }
}

/** §13.1.5: a strong tag, or exactly the date. */
function meetsIfRange(condition: string | null, response: Headers): boolean {
  if (condition === null) return true
  return condition === response.get(condition.startsWith('"') ? 'etag' : 'last-modified')
}
