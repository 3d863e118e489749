export type HeaderList = [name: string, value: string][]

/** RFC 9110 §9.2.1. A method whose safety is unknown counts as a write. */
export const isWrite = (method: string): boolean => !['GET', 'HEAD', 'OPTIONS'].includes(method)

export const withoutFragment = (url: string): string => url.split('#', 1)[0]!

/** The URL without its fragment, user name and password. */
export function resourceUrl(href: string): URL {
  const url = new URL(withoutFragment(href))
  if (href.includes('@')) Object.assign(url, { username: '', password: '' })
  return url
}

/** Whether an `Accept` or a `Content-Type` is that of server-sent events. */
export const namesEventStream = (value: string | null): boolean =>
  /^text\/event-stream\s*([;,]|$)/i.test(value ?? '')

/** The members of a comma-separated field, trimmed. A comma inside a quoted string separates nothing. */
export function splitList(value: string | null | undefined): string[] {
  const members: string[] = []
  const text = value ?? ''
  let start = 0
  let isQuoted = false
  for (let index = 0; index < text.length; index++) {
    const character = text[index]
    if (character === '"') {
      isQuoted = !isQuoted
    } else if (character === '\\' && isQuoted) {
      // Skips the escaped character.
      index++
    } else if (character === ',' && !isQuoted) {
      members.push(text.slice(start, index).trim())
      start = index + 1
    }
  }
  members.push(text.slice(start).trim())
  return members.filter(member => member !== '')
}
