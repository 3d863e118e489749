export interface Limits {
  maxCalls: number
  maxCallsPerHost: number
}

export interface Ticket {
  readonly host: string
  readonly priority: RequestPriority
  /** Called when the ticket is given a slot. */
  start(): void
}

const RANKS = { high: 0, auto: 1, low: 2 }

/** Hands out slots: by priority, then in order of arrival, passing over hosts that are full. */
export class Queue<T extends Ticket> {
  readonly waiting: T[] = []
  readonly running = new Set<T>()
  readonly limits: Limits
  readonly #perHost = new Map<string, number>()

  constructor(limits: Limits) {
    this.limits = limits
  }

  enter(ticket: T): void {
    const last = this.waiting.findLastIndex(({ priority }) => RANKS[priority] <= RANKS[ticket.priority])
    this.waiting.splice(last + 1, 0, ticket)
    this.promote()
  }

  /** Gives up the ticket's place or its slot. It may be called more than once. */
  leave(ticket: T): void {
    const index = this.waiting.indexOf(ticket)
    if (index >= 0) this.waiting.splice(index, 1)
    if (!this.running.delete(ticket)) return
    const left = this.#perHost.get(ticket.host)! - 1
    if (left) this.#perHost.set(ticket.host, left)
    else this.#perHost.delete(ticket.host)
    this.promote()
  }

  promote(): void {
    for (let index = 0; index < this.waiting.length && this.running.size < this.limits.maxCalls; index++) {
      const ticket = this.waiting[index]!
      const onHost = this.#perHost.get(ticket.host) ?? 0
      if (onHost >= this.limits.maxCallsPerHost) continue
      this.waiting.splice(index--, 1)
      this.running.add(ticket)
      this.#perHost.set(ticket.host, onHost + 1)
      ticket.start()
    }
  }
}
