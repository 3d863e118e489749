export type IsHidden = (name: string) => boolean

const REDACTED = '[redacted]'
const PAIR = /(?<=^|[?&#])([^=?&#]+)=[^&#]*/g
/** A string, which may lack its closing quote, or a punctuation mark, or whatever is between those. */
const JSON_TOKEN = /"(?:[^"\\]|\\.)*"?|[{}[\],:]|[^"{}[\],:]+/gs

/** Hides the values of `name=value` pairs, in a URL or a form. */
export function censorPairs(text: string, isHidden: IsHidden): string {
  return text.replace(PAIR, (pair, encodedName: string) => {
    const [name = encodedName] = new URLSearchParams(encodedName).keys()
    return isHidden(name) ? `${encodedName}=${REDACTED}` : pair
  })
}

/** Hides the values of members at any depth. It does not parse, as the text may have been cut short. */
export function censorJson(text: string, isHidden: IsHidden): string {
  let shown = ''
  let lastString = ''
  let isHiding = false
  /** How many brackets are open inside the hidden value. */
  let depth = 0
  for (const [token] of text.matchAll(JSON_TOKEN)) {
    const endsMember = depth === 0 && (token === ',' || token === '}')
    if (endsMember) isHiding = false
    if (isHiding) {
      if (token === '{' || token === '[') depth++
      if (token === '}' || token === ']') depth--
      continue
    }
    shown += token
    if (token.startsWith('"')) lastString = token.slice(1, -1)
    if (token === ':' && isHidden(lastString)) {
      shown += `"${REDACTED}"`
      isHiding = true
    }
  }
  return shown
}

export function censorHeaders(headers: Headers, isHidden: IsHidden): string[] {
  const lines: string[] = []
  headers.forEach((value, name) => lines.push(`${name}: ${censorHeader(name, value, isHidden)}`))
  return lines
}

function censorHeader(name: string, value: string, isHidden: IsHidden): string {
  if (isHidden(name)) return REDACTED
  const holdsUrl = /location$|^referer$/.test(name)
  return holdsUrl ? censorPairs(value, isHidden) : value
}
