import { clock } from '../../common/platform/clock.js'

const FIRST_MS = 100
const GROWTH = 4
const LONGEST_MS = 8000
/** By then most writes whose end will be announced have ended. */
const ANNOUNCED_END_MS = 2000

/** Times the reads that look for the result of a write whose end nobody sees. They come ever less often. */
export class FollowUps {
  readonly #read: () => void
  #delayMs = FIRST_MS
  #timer: { id: number; dueAt: number } | undefined

  constructor(read: () => void) {
    this.#read = read
  }

  hearWrite(mayAnnounceEnd: boolean): void {
    this.#delayMs = mayAnnounceEnd ? ANNOUNCED_END_MS : FIRST_MS
    this.schedule()
  }

  /** A read that is due sooner stays, or a stream of writes would put it off for ever. */
  schedule(): void {
    const dueAt = clock.uptime() + this.#delayMs
    if (this.#timer && this.#timer.dueAt <= dueAt) return
    this.cancel()
    const id = clock.setTimeout(() => {
      this.#timer = undefined
      this.#delayMs = Math.min(this.#delayMs * GROWTH, LONGEST_MS)
      this.#read()
    }, this.#delayMs)
    this.#timer = { id, dueAt }
  }

  cancel(): void {
    clock.clear(this.#timer?.id)
    this.#timer = undefined
  }
}
