import { nameOf } from '../../common/names.js'
import type { PartitionChange } from '../../common/protocol.js'

// With no worker to tell, a change of partition is left in `localStorage`, for the outboxes of other pages.

export type PartitionNote = Pick<PartitionChange, 'name' | 'madeAt'>

export const noteKey = (scope = ''): string => nameOf(scope, 'partition')

export function writePartitionNote(scope: string | undefined, { name, madeAt }: PartitionNote): void {
  try {
    // A server may have a `localStorage` too, which all its users share.
    document.defaultView!.localStorage.setItem(noteKey(scope), JSON.stringify({ name, madeAt }))
  } catch {
    // There is no page, or its storage is forbidden or full. This page's own outbox is told in any case.
  }
}

export function readPartitionNote(scope: string | undefined): PartitionNote | undefined {
  try {
    const { name, madeAt } = JSON.parse(localStorage.getItem(noteKey(scope)) ?? '{}') as PartitionNote
    if (madeAt > 0 && (name === null || typeof name === 'string')) return { name, madeAt }
  } catch {
    // Storage is forbidden, or the note is damaged.
    return undefined
  }
}
