import { nameOf } from '../../common/names.js'
import type { PartitionChange } from '../../common/protocol.js'
import type { Link } from './link.js'
import { outboxScopeOf } from './outbox-scope.js'

// Each change of partition is left in `localStorage`, for the outboxes and watchers of other pages: the worker may be absent or silent.

export type PartitionNote = Pick<PartitionChange, 'name' | 'madeAt'>

export const noteKey = (scope: string): string => nameOf(scope, 'partition')

export async function writePartitionNote(link: Link, { name, madeAt }: PartitionNote): Promise<void> {
  try {
    // A server may have a `localStorage` too, which all its users share.
    const { localStorage } = document.defaultView!
    const scope = await outboxScopeOf(link)
    localStorage.setItem(noteKey(scope), JSON.stringify({ name, madeAt }))
  } catch {
    // There is no page, or its storage is forbidden or full. This page's own outbox is told in any case.
  }
}

export function readPartitionNote(scope: string): PartitionNote | undefined {
  try {
    const { name, madeAt } = JSON.parse(localStorage.getItem(noteKey(scope)) ?? '{}') as PartitionNote
    if (madeAt > 0 && (name === null || typeof name === 'string')) return { name, madeAt }
  } catch {
    // Storage is forbidden, or the note is damaged.
    return undefined
  }
}
