declare module 'http-cache-tests/server/handle-*' {
  import type { ServerResponse } from 'node:http'
  import type { Readable } from 'node:stream'

  export default function handle(segments: string[], request: Readable, response: ServerResponse): void
}

declare module 'http-cache-tests/tests/index.mjs' {
  export interface SuiteTest {
    id: string
    kind?: 'required' | 'optimal' | 'check'
    depends_on?: string[]
    browser_skip?: boolean
  }

  const groups: { tests: SuiteTest[] }[]
  export default groups
}
