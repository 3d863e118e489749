export type IsHidden = (name: string) => boolean

const MARK = '[redacted]'

/** Hides the values of `name=value` pairs, in a URL or a form. */
export const censorPairs = (text: string, isHidden: IsHidden): string =>
  text.replace(/(?<=^|[?&#])([^=?&#]+)=[^&#]*/g, (pair, name: string) =>
    isHidden([...new URLSearchParams(name).keys()][0] ?? name) ? `${name}=${MARK}` : pair,
  )

/** Hides the values of members at any depth. It does not parse, as the text may have been cut short. */
export function censorJson(text: string, isHidden: IsHidden): string {
  let shown = ''
  let previous = ''
  /** How deep inside a hidden value the scan is. */
  let depth: number | undefined
  for (const [token] of text.matchAll(/"(?:[^"\\]|\\.)*"?|[{}[\],:]|[^"{}[\],:]+/gs)) {
    if (depth === 0 && (token === ',' || token === '}')) depth = undefined
    if (depth === undefined) {
      shown += token
      if (token.startsWith('"')) previous = token.slice(1, -1)
      if (token === ':' && isHidden(previous)) {
        shown += `"${MARK}"`
        depth = 0
      }
    } else if (token === '{' || token === '[') depth++
    else if (token === '}' || token === ']') depth--
  }
  return shown
}

export function censorHeaders(headers: Headers, isHidden: IsHidden): string[] {
  const lines: string[] = []
  headers.forEach((value, name) => {
    const holdsUrl = /location$|^referer$/.test(name)
    lines.push(`${name}: ${isHidden(name) ? MARK : holdsUrl ? censorPairs(value, isHidden) : value}`)
  })
  return lines
}
