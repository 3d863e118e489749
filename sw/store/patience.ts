import { ignore, within } from '../../common/waiting.js'

/** How long a request waits for one step of storage before it goes to the network. */
export const PATIENCE_MS = 2000
/** How long storage is given where there is nothing else to try. */
export const LAST_PATIENCE_MS = 8000

export const stalledError = (): Error => new DOMException('Storage did not answer in time', 'TimeoutError')

/** Bounds requests' waits for storage. Once it has stalled, they do not wait until it has answered again. */
export class Patience {
  #stalled: Promise<unknown> | undefined

  async wait<T>(work: Promise<T>, ms = PATIENCE_MS): Promise<T> {
    const answered = work.finally(() => (this.#stalled = undefined)).then(value => ({ value }))
    const result = await within(answered, this.#stalled ? 0 : ms)
    if (result) return result.value
    this.#stalled = answered.catch(ignore)
    throw stalledError()
  }

  /** Resolves when stalled storage has answered, or has had its last chance. */
  async recovery(): Promise<void> {
    if (this.#stalled) await within(this.#stalled, LAST_PATIENCE_MS)
  }
}
