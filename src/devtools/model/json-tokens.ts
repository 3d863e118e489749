export interface Token {
  text: string
  kind?: 'name' | 'string' | 'literal'
}

const TOKEN = /"(?:[^"\\]|\\.)*"?|\{\s*\}|\[\s*\]|[{}[\],:]|[^\s"{}[\],:]+/gs
const MAX_INDENT = 40

/** Indents JSON without parsing it, so that large numbers, repeated names and a cut-off end show as stored. */
export function layOutJson(json: string): Token[] {
  const parts = json.match(TOKEN) ?? []
  let depth = 0
  function newLine(depthChange: number): string {
    depth += depthChange
    const indent = Math.min(Math.max(depth, 0), MAX_INDENT)
    return `\n${'  '.repeat(indent)}`
  }
  return parts.map((text, index): Token => {
    if (text === '{' || text === '[') return { text: text + newLine(1) }
    if (text === '}' || text === ']') return { text: newLine(-1) + text }
    if (text === ',') return { text: text + newLine(0) }
    if (text === ':') return { text: ': ' }
    if (text[0] !== '"') return { text, kind: 'literal' }
    return { text, kind: parts[index + 1] === ':' ? 'name' : 'string' }
  })
}
