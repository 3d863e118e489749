import { splitList } from './http.js'

/** `Cache-Control` directives by lower-case name. One without an argument maps to `''`. */
export type Directives = Map<string, string>

/** RFC 9111 §5.2. An argument may be a token or a quoted string. */
export function parseDirectives(header: string | null | undefined): Directives {
  const directives: Directives = new Map()
  for (const member of splitList(header)) {
    const rawName = member.split('=', 1)[0]!
    const name = rawName.toLowerCase()
    const argument = unquote(member.slice(rawName.length + 1))
    const earlier = directives.get(name)
    // §4.2.1: of a repeated directive the first counts; of conflicting ones, the most restrictive.
    if (earlier === undefined) directives.set(name, argument)
    else if (name === 'no-cache') directives.set(name, mergeNoCache(earlier, argument))
  }
  return directives
}

function unquote(argument: string): string {
  return argument.replace(/^"(.*)"$/, (_, quoted: string) => quoted.replace(/\\(.)/g, '$1'))
}

/** A bare `no-cache` covers the whole response, so it wins over one that lists headers. */
function mergeNoCache(first: string, second: string): string {
  if (first === '' || second === '') return ''
  return `${first},${second}`
}

/** RFC 9111 §1.2.2: digits only, and at most 2³¹. */
export function parseSeconds(text: string | null | undefined): number | undefined {
  if (!text || !/^\d+$/.test(text)) return undefined
  return Math.min(Number(text), 2 ** 31)
}
