import type { ResponseFacts } from '../policy/strategy.js'
import { MAX_SMALL_BYTES, type Body } from './body.js'
import type { EntryRecord } from './record.js'

export interface Entry {
  record: EntryRecord
  facts: ResponseFacts
  /** `undefined` if the body is missing or is not this record's. */
  body(): Promise<Body | undefined>
}

const MAX_BYTES = 8 * 2 ** 20
const SLOT_OVERHEAD_BYTES = 512

/** Recent lookups by key, least recently used first. Concurrent lookups of one key share a slot. */
export class MemoryTier {
  readonly #slots = new Map<string, { entries: Promise<Entry[]>; bytes: number }>()
  #bytes = 0

  get(prefix: string, load: () => Promise<Entry[]>): Promise<Entry[]> {
    let slot = this.#slots.get(prefix)
    if (slot) this.#slots.delete(prefix)
    else {
      const created = (slot = { entries: load(), bytes: 0 })
      const settle = (entries: Entry[]) => {
        if (this.#slots.get(prefix) !== created) return
        if (!entries.length) return this.forget(prefix)
        // Of a larger body, only the handle is kept.
        for (const { record } of entries) {
          created.bytes +=
            SLOT_OVERHEAD_BYTES + record.bytes - (record.bodyBytes > MAX_SMALL_BYTES ? record.bodyBytes : 0)
        }
        this.#bytes += created.bytes
        if (this.#bytes > MAX_BYTES) this.#shrink()
      }
      created.entries.then(settle, () => settle([]))
    }
    this.#slots.set(prefix, slot)
    return slot.entries
  }

  forget(prefix: string): void {
    this.#bytes -= this.#slots.get(prefix)?.bytes ?? 0
    this.#slots.delete(prefix)
  }

  clear(): void {
    this.#slots.clear()
    this.#bytes = 0
  }

  #shrink(): void {
    for (const prefix of this.#slots.keys()) {
      if (this.#bytes <= MAX_BYTES) return
      this.forget(prefix)
    }
  }
}
