import { whenEnded, within } from '../../common/waiting.js'

/** How long a request waits for one step of storage before it goes to the network. */
export const STORAGE_TIMEOUT_MS = 2000
/** How long storage is given where there is nothing else to try. */
export const LAST_RESORT_TIMEOUT_MS = 8000

/** Some engines copy a whole body to make a `Blob` of it, so a large one is given longer. */
const SLOWEST_BYTES_PER_MS = 10_000

export const bodyTimeoutMs = (bytes: number): number => STORAGE_TIMEOUT_MS + bytes / SLOWEST_BYTES_PER_MS

export const storageTimeoutError = (): Error =>
  new DOMException('Storage did not answer in time', 'TimeoutError')

/** Bounds requests' waits for storage. Once it has stalled, they do not wait until it has answered again. */
export class StorageTimeout {
  #stalledWork: Promise<unknown> | undefined

  async wait<T>(work: Promise<T>, timeoutMs = STORAGE_TIMEOUT_MS): Promise<T> {
    const answered = work
      .finally(() => {
        this.#stalledWork = undefined
      })
      .then(value => ({ value }))
    const result = await within(answered, this.#stalledWork ? 0 : timeoutMs)
    if (result) return result.value
    this.#stalledWork = whenEnded(answered)
    throw storageTimeoutError()
  }

  /** Resolves when stalled storage has answered, or has had its last chance. */
  async whenResponsive(): Promise<void> {
    if (this.#stalledWork) await within(this.#stalledWork, LAST_RESORT_TIMEOUT_MS)
  }
}
