import { MAX_SMALL_BYTES } from '../body.js'
import type { Entry } from '../entry.js'

interface Slot {
  entries: Promise<Entry[]>
  /** 0 until the entries have been read. */
  bytes: number
}

const MAX_BYTES = 8 * 2 ** 20
const ENTRY_OVERHEAD_BYTES = 512

/** Recent lookups by key, least recently used first. Concurrent lookups of one key share a slot. */
export class MemoryTier {
  readonly #slots = new Map<string, Slot>()
  #bytes = 0

  get(prefix: string, load: () => Promise<Entry[]>): Promise<Entry[]> {
    const slot = this.#slots.get(prefix) ?? this.#createSlot(prefix, load())
    // A `Map` keeps the order of insertion, so this moves the slot to the end.
    this.#slots.delete(prefix)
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

  #createSlot(prefix: string, entries: Promise<Entry[]>): Slot {
    const slot = { entries, bytes: 0 }
    entries.then(
      found => this.#weigh(prefix, slot, found),
      () => this.#weigh(prefix, slot, []),
    )
    return slot
  }

  /** Counts a slot that has been read. A miss is not kept, and nor is a failure. */
  #weigh(prefix: string, slot: Slot, entries: Entry[]): void {
    if (this.#slots.get(prefix) !== slot) return
    if (!entries.length) return this.forget(prefix)
    for (const entry of entries) slot.bytes += bytesInMemory(entry)
    this.#bytes += slot.bytes
    for (const oldest of this.#slots.keys()) {
      if (this.#bytes <= MAX_BYTES) return
      this.forget(oldest)
    }
  }
}

/** Of a larger body, only the handle is kept. */
function bytesInMemory({ record: { bytes, bodyBytes } }: Entry): number {
  const leftOnDisk = bodyBytes > MAX_SMALL_BYTES ? bodyBytes : 0
  return ENTRY_OVERHEAD_BYTES + bytes - leftOnDisk
}
