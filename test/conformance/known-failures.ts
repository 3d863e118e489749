import type { FreshetMode } from './contenders.js'

export interface KnownFailure {
  reason: string
  /** The one mode in which the tests fail. Without it they fail in both. */
  mode?: FreshetMode
  ids: string[]
}

export const knownFailures: KnownFailure[] = [
  {
    reason: 'The browser hides these headers from workers and pages alike.',
    ids: ['Set-Cookie', 'Set-Cookie2', 'Clear-Site-Data'].flatMap(name => [
      `headers-store-${name}`,
      `304-etag-update-response-${name}`,
    ]),
  },
  {
    reason: 'The suite wants an invalid Age to make a response stale. RFC 9111 §5.1 says to ignore it.',
    ids: ['nonnumeric', 'negative', 'float', 'parameter', 'numeric-parameter'].map(
      name => `age-parse-${name}`,
    ),
  },
  {
    reason: 'The suite wants a list of ages to make a response stale. RFC 9111 §5.1 says to use the first.',
    ids: ['prefix-twoline', 'dup-0', 'dup-0-twoline', 'dup-old'].map(name => `age-parse-${name}`),
  },
  {
    reason:
      'Their 206 has a body of 5 bytes for a range of 6, or they want the cache to ask for the rest of a part.',
    ids: [
      'reuse-partial',
      'reuse-partial-byterange',
      'reuse-partial-absent',
      'reuse-partial-suffix',
      'complete',
    ].map(name => `partial-store-partial-${name}`),
  },
  {
    reason:
      'The worker never sees how a plain write ends, so it invalidates for one that fails too, and cannot store its response.',
    mode: 'default',
    ids: [
      'method-POST',
      ...['POST', 'PUT', 'DELETE', 'M-SEARCH'].map(method => `invalidate-${method}-failed`),
    ],
  },
  {
    reason: 'The server closes the connection, yet the test passes only on a new response from that server.',
    ids: ['stale-close-must-revalidate', 'stale-close-no-cache'],
  },
  {
    reason:
      'These too want a response from a closed connection, and their directives bind only shared caches.',
    ids: ['stale-close-proxy-revalidate', 'stale-close-s-maxage=2'],
  },
  {
    reason:
      "The worker leaves a plain write to the browser, so it never sees the response's Location or Content-Location.",
    mode: 'default',
    ids: ['POST', 'PUT', 'DELETE', 'M-SEARCH'].flatMap(method => [
      `invalidate-${method}-location`,
      `invalidate-${method}-cl`,
    ]),
  },
]
