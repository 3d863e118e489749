/** A write that is in the outbox. */
export interface OutboxWrite {
  id: string
  url: string
  method: string
  /** `''` for the default queue. */
  queue: string
  state: 'waiting' | 'sending' | 'failed'
  /** How many tries have begun. */
  attempts: number
  /** Why it is in this state, in words for people. The wording may change between releases. */
  reason: string
  /** In milliseconds since the epoch. */
  createdAt: number
  /** What `send` was given under this name. */
  metadata?: unknown
  /** The status of the last try's answer, if it got one. */
  status?: number
  /** Of a failed write: the first 64 KiB of that answer's body, as text. */
  body?: string
}

/** What an answer means: accepted, worth another try, in need of a new sign-in, or refused. */
export type Verdict = 'delivered' | 'retry' | 'signIn' | 'failed'

/** How writes are sent, by a page or by the worker. */
export interface DeliveryOptions {
  /**
   * Says what an answer means, or returns nothing to leave that to the outbox. It may read the body.
   * @example { judge: async response => (response.ok && (await response.json()).errors ? 'failed' : undefined) }
   */
  judge?: (response: Response, write: OutboxWrite) => Verdict | undefined | Promise<Verdict | undefined>
  /**
   * How long a try may take, with a second more for each 10 KB of its body. 60 000 by default.
   * @example { timeoutMs: 20_000 }
   */
  timeoutMs?: number
  /**
   * The first back-off, which doubles each time. Each wait is from half of it to all of it. 1000 by default.
   * @example { backoffMs: 500 }
   */
  backoffMs?: number
  /**
   * Where the back-off stops growing. 60 000 by default.
   * @example { maxBackoffMs: 10_000 }
   */
  maxBackoffMs?: number
}
