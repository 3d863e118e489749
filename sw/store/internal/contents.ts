import { isRecord } from '../record.js'
import type { StoreContents } from '../store.js'
import { bodyOf } from './bodies.js'
import type { Disk } from './disk.js'
import { after, startingWith } from './id-ranges.js'

export function contentsOf(disk: Disk): StoreContents {
  return {
    cacheName: disk.bodies.cacheName,

    ids: () => disk.use(database => database.getAllKeys('entries', startingWith(''))),

    async records(afterId, count) {
      const found = await disk.use(database => database.getAll('entries', after(afterId), count))
      return { records: found.filter(isRecord), next: found[count - 1]?.id }
    },

    async entry(id) {
      const [record, found] = await Promise.all([
        disk.use(database => database.get('entries', id)),
        disk.bodies.find(id),
      ])
      if (!isRecord(record)) return
      const body = await bodyOf(found, record)
      return body && { record, body }
    },
  }
}
