import type { ResponseFacts } from './strategy.js'

/**
 * The bytes of a stored body that a request asks for, with `end` exclusive (RFC 9110 §14). `undefined`
 * means the whole: there is no range, or one that a server may ignore, such as several at once.
 */
export function selectRange(
  request: Headers,
  { status, headers }: ResponseFacts,
  size: number,
): { start: number; end: number } | 'unsatisfiable' | undefined {
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(request.get('range') ?? '') ?? []
  if (status !== 200 || !(first || last) || (first && last && +last < +first)) return
  const condition = request.get('if-range')
  // §13.1.5: a strong tag, or exactly the date.
  if (condition !== null && condition !== headers.get(condition.startsWith('"') ? 'etag' : 'last-modified'))
    return
  const start = first ? +first : Math.max(size - +last!, 0)
  const end = first && last ? Math.min(+last + 1, size) : size
  return start < end ? { start, end } : 'unsatisfiable'
}
