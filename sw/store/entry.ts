import type { ResponseFacts } from '../policy/strategy.js'
import type { Body } from './body.js'
import type { NewPiece } from './pieces.js'
import type { EntryRecord, Key } from './record.js'

/** A stored response, as a lookup finds it. */
export interface Entry {
  record: EntryRecord
  facts: ResponseFacts
  /** `undefined` if the body is missing or is not this record's. */
  body(): Promise<Body | undefined>
}

/** What is written for one entry. */
export interface EntryChange {
  record: EntryRecord
  /** Without one, the record renews the entry that has its mark, and that entry's body stays. */
  body?: Body
  /** Those of the record's pieces that are not on disk yet. */
  pieces?: NewPiece[]
}

/** A response to store. */
export interface NewEntry extends EntryChange {
  key: Key
  /** For a part of a body: the change to make, given the entry that is there, or why to make none. */
  join?(existing: EntryRecord | undefined): EntryChange | string
  /** The id of the entry that this response outdates. It differs from the record's if `Vary` has changed. */
  replaces?: string
  /** Whether the URL has been invalidated since the response was asked for. Asked inside the transaction. */
  isOutdated(): boolean
}

export const INVALIDATED = 'it was invalidated in flight'
export const OVERTAKEN = 'a later response took its place'
