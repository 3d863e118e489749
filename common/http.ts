export type HeaderList = [name: string, value: string][]

/** RFC 9110 §9.2.1. A method whose safety is unknown counts as a write. */
export const isWrite = (method: string): boolean => !['GET', 'HEAD', 'OPTIONS'].includes(method)

export const withoutFragment = (url: string): string => url.split('#', 1)[0]!

/** The members of a comma-separated field, trimmed. A comma inside a quoted string separates nothing. */
export function splitList(value: string | null | undefined): string[] {
  const members: string[] = []
  const text = value ?? ''
  for (let start = 0, at = 0, quoted = false; start < text.length; at++) {
    if (at >= text.length || (text[at] === ',' && !quoted)) {
      members.push(text.slice(start, at).trim())
      start = at + 1
    } else if (text[at] === '"') quoted = !quoted
    else if (text[at] === '\\' && quoted) at++
  }
  return members.filter(Boolean)
}
