export interface Limits {
  maxCalls: number
  maxCallsPerHost: number
}

export interface QueueItem {
  readonly host: string
  readonly priority: RequestPriority
  /** Called when the item is given a slot. */
  start(): void
}

const RANKS = { high: 0, auto: 1, low: 2 }

/** Hands out slots: by priority, then in order of arrival, passing over hosts that are full. */
export class Queue<T extends QueueItem> {
  readonly waiting: T[] = []
  readonly running = new Set<T>()
  readonly limits: Limits
  readonly #runningPerHost = new Map<string, number>()

  constructor(limits: Limits) {
    this.limits = limits
  }

  add(item: T): void {
    const last = this.waiting.findLastIndex(({ priority }) => RANKS[priority] <= RANKS[item.priority])
    this.waiting.splice(last + 1, 0, item)
    this.fillSlots()
  }

  /** Gives up the item's place or its slot. It may be called more than once. */
  remove(item: T): void {
    const index = this.waiting.indexOf(item)
    if (index >= 0) this.waiting.splice(index, 1)
    const hadSlot = this.running.delete(item)
    if (!hadSlot) return
    const stillRunning = this.#runningPerHost.get(item.host)! - 1
    if (stillRunning > 0) this.#runningPerHost.set(item.host, stillRunning)
    else this.#runningPerHost.delete(item.host)
    this.fillSlots()
  }

  /** Starts as many waiting items as the limits allow. */
  fillSlots(): void {
    let index = 0
    while (index < this.waiting.length && this.running.size < this.limits.maxCalls) {
      const item = this.waiting[index]!
      const runningOnHost = this.#runningPerHost.get(item.host) ?? 0
      if (runningOnHost >= this.limits.maxCallsPerHost) {
        index++
        continue
      }
      this.waiting.splice(index, 1)
      this.running.add(item)
      this.#runningPerHost.set(item.host, runningOnHost + 1)
      item.start()
    }
  }
}
