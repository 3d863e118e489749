import type { StoredBody } from './bodies.js'
import type { Ledger } from './ledger.js'
import type { EntryRecord, Key } from './record.js'
import { startingWith } from './target.js'
import type { Ticket, Validity } from './validity.js'

export interface Write {
  ticket: Ticket
  key: Key
  record: EntryRecord
  /** Without one, the record renews the entry that has its mark. */
  body?: StoredBody
  /** The id of the entry that this response outdates. It differs from the record's if `Vary` has changed. */
  replaces?: string
}

export const INVALIDATED = 'it was invalidated in flight'
export const MAX_VARIANTS = 32
export const TOO_MANY_VARIANTS = `the URL has ${MAX_VARIANTS} variants already`

/** The writes that gather while the disk is busy. They share one transaction. */
export class WriteBatch {
  readonly #validity: Validity
  readonly #writes: Write[] = []
  readonly #refusals = new Map<Write, string | undefined>()
  readonly #done: Promise<Ledger>

  constructor(validity: Validity, schedule: (commit: (ledger: Ledger) => Promise<void>) => Promise<Ledger>) {
    this.#validity = validity
    this.#done = schedule(ledger => this.#commit(ledger))
  }

  /** Resolves with why the write was not stored. */
  async add(write: Write): Promise<string | undefined> {
    this.#writes.push(write)
    const { written } = await this.#done
    return this.#refusals.get(write) ?? (written.has(write.record.id) ? undefined : 'there was no room')
  }

  async #commit(ledger: Ledger): Promise<void> {
    const stored = await Promise.all(this.#writes.map(({ record }) => ledger.get(record.id)))
    for (const [index, write] of this.#writes.entries()) {
      const { record, body, replaces } = write
      const earlier = ledger.written.get(record.id)
      const existing = earlier?.record ?? (ledger.removed.has(record.id) ? undefined : stored[index])
      const refusal = await this.#refuse(ledger, write, existing)
      this.#refusals.set(write, refusal)
      if (refusal) continue
      if (replaces && replaces !== record.id) await ledger.removeIds([replaces], 'superseded')
      ledger.put(record, existing)
      ledger.written.set(record.id, { record, body: body ?? earlier?.body })
    }
  }

  async #refuse(ledger: Ledger, { ticket, key, record, body }: Write, existing: EntryRecord | undefined) {
    if (this.#validity.isVoid(ticket, key)) return INVALIDATED
    if (
      body
        ? existing?.writer === record.writer && existing.order > record.order
        : existing?.mark !== record.mark
    ) {
      return 'a later response took its place'
    }
    if (
      !existing &&
      record.id !== key.prefix &&
      (await ledger.entries.count(startingWith(key.prefix))) >= MAX_VARIANTS
    ) {
      return TOO_MANY_VARIANTS
    }
  }
}
