import type * as Freshet from 'freshet-cache'

/** What the harness page defines, for functions that are sent to it. */
declare global {
  const freshet: typeof Freshet
  const client: ReturnType<typeof Freshet.createClient>
  const events: {
    type: string
    url: string
    reason: string
    callId?: string | number
    [field: string]: unknown
  }[]
  /** Messages of uncaught errors and unhandled rejections. The worker has its own. */
  const uncaught: string[]
}
