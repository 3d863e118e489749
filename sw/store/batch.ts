import type { EvictionCause } from '../../common/events.js'
import type { Body } from './body.js'
import type { Ledger } from './ledger.js'
import type { EntryRecord, Key } from './record.js'
import { startingWith, type Target } from './target.js'
import type { Ticket, Validity } from './validity.js'

export interface Write {
  ticket: Ticket
  key: Key
  record: EntryRecord
  /** Without one, the record renews the entry that has its mark. */
  body?: Body
  /** The id of the entry that this response outdates. It differs from the record's if `Vary` has changed. */
  replaces?: string
}

export interface Removal {
  targets: Target[]
  cause: EvictionCause
  /** Narrows the removal to some of the targets' entries. */
  only?: (id: string) => boolean
}

/** A transaction costs about as much as storing a small body, so a page's burst of misses shares a few. */
const GATHER_MS = 50

export const INVALIDATED = 'it was invalidated in flight'
export const MAX_VARIANTS = 32
export const TOO_MANY_VARIANTS = `the URL has ${MAX_VARIANTS} variants already`

/**
 * The changes that gather for a moment, or while the disk is busy. They share one transaction. Removals go first: a write
 * that should have come before one has an outdated ticket by then.
 */
export class Batch {
  /** Ends the gathering early, for someone who is waiting. */
  hurry!: () => void
  readonly #validity: Validity
  readonly #writes: Write[] = []
  readonly #removals = new Map<Removal, number>()
  readonly #refusals = new Map<Write, string | undefined>()
  readonly #done: Promise<Ledger>

  constructor(
    validity: Validity,
    gathers: boolean,
    schedule: (commit: (ledger: Ledger) => Promise<void>) => Promise<Ledger>,
  ) {
    this.#validity = validity
    this.#done = new Promise<void>(close => {
      this.hurry = close
      if (gathers) setTimeout(close, GATHER_MS)
      else close()
    }).then(() => schedule(ledger => this.#commit(ledger)))
  }

  get isBurst(): boolean {
    return this.#writes.length > 1
  }

  /** Resolves with why the write was not stored. */
  async put(write: Write): Promise<string | undefined> {
    this.#writes.push(write)
    const { written } = await this.#done
    return this.#refusals.get(write) ?? (written.has(write.record.id) ? undefined : 'there was no room')
  }

  /** Resolves with the number of entries removed. */
  async remove(removal: Removal): Promise<number> {
    this.#removals.set(removal, 0)
    this.hurry()
    await this.#done
    return this.#removals.get(removal)!
  }

  async #commit(ledger: Ledger): Promise<void> {
    const removals = [...this.#removals.keys()]
    const found = await Promise.all(
      removals.map(({ targets }) => Promise.all(targets.map(target => ledger.find(target)))),
    )
    for (const [index, removal] of removals.entries()) {
      const before = ledger.removed.size
      const ids = found[index]!.flat().filter(id => !ledger.removed.has(id) && (removal.only?.(id) ?? true))
      await ledger.removeIds(ids, removal.cause)
      this.#removals.set(removal, ledger.removed.size - before)
      ledger.state.stamp = crypto.randomUUID()
    }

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
    if (this.#validity.isOutdated(ticket, key)) return INVALIDATED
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
