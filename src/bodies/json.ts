/**
 * A JSON body, which brings its own `Content-Type`.
 * @example client.fetch('/api/todos', { method: 'POST', body: jsonBody({ title: 'Tea' }) })
 */
export function jsonBody(value: unknown): Blob {
  const text = JSON.stringify(value) as string | undefined
  if (text === undefined) throw new TypeError(`jsonBody: JSON cannot hold a value of type ${typeof value}`)
  return new Blob([text], { type: 'application/json' })
}
