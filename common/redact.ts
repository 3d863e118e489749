import type { HeaderList } from './http.js'

/** Whether a header or query parameter of this name is likely to hold a credential. */
export const isSecret = (name: string): boolean =>
  /auth(?!enticate)|cookie|token|secret|passw|session|signature|api.?key|[cx]srf/i.test(name)

export const redact = (headers: Iterable<[string, string]>): HeaderList =>
  Array.from(headers, ([name, value]) => [name, isSecret(name) ? '[redacted]' : value])
