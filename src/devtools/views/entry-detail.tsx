import {
  formatBytes,
  formatClock,
  formatCount,
  formatSeconds,
  formatTimeLeft,
  plural,
  shortUrl,
} from '../format.js'
import { ageOf, timeLeftOf, type ListedEntry } from '../model/entry-list.js'
import { hasIgnoredGroupsHeader, quoteGroup } from '../model/groups.js'
import { revalidate } from '../model/revalidation.js'
import type { Session } from '../model/session.js'
import { Button } from '../widgets/button.js'
import { Detail } from '../widgets/detail.js'
import { Facts, HeaderSection } from '../widgets/facts.js'
import { BodyPreview } from './body-preview.js'
import { StoredRanges } from './stored-ranges.js'

interface Props {
  session: Session
  entry: ListedEntry
  onClose: () => void
}

export function EntryDetail({ session, entry, onClose }: Props) {
  const { client } = session
  const name = shortUrl(entry.url)
  const remove = async () => {
    const count = await client.cache.delete(new URL(entry.url))
    return `Deleted ${plural(count, 'entry', 'entries')} for ${name}.`
  }
  return (
    <Detail label="Entry details" title={name} onClose={onClose}>
      <div class="actions">
        <Button
          icon="refresh"
          label="Revalidate"
          onClick={() => session.perform(`revalidate ${name}`, () => revalidate(client, entry))}
        />
        <Button icon="trash" label="Delete" onClick={() => session.perform(`delete ${name}`, remove)} />
      </div>
      {hasIgnoredGroupsHeader(entry) && (
        <p class="warn">
          Its <code>Cache-Groups</code> header was ignored. It must be a list of quoted names, such as{' '}
          <code>"cart", "prices"</code>.
        </p>
      )}
      {entry.parts && <StoredRanges parts={entry.parts} />}
      <details open>
        <summary>Preview</summary>
        <BodyPreview client={client} entry={entry} />
      </details>
      <details open>
        <summary>Entry</summary>
        <Facts
          of={[
            ['URL', entry.url],
            ['Status', entry.status || 'hidden (opaque)'],
            ['Route', entry.route || 'none'],
            ['Partition', entry.partition ?? undefined],
            ['Variant', entry.variant || undefined],
            ['Groups', entry.groups?.map(quoteGroup).join(', ')],
            ['Size', `${formatBytes(entry.bytes)}, of which the body is ${formatBytes(entry.bodyBytes)}`],
            ['Age', formatSeconds(ageOf(entry))],
            ['Time left', formatTimeLeft(timeLeftOf(entry))],
            ['Received', formatClock(entry.receivedAt)],
            ['Last use', `${formatSeconds((Date.now() - entry.usedAt) / 1000)} ago`],
            [
              'Eviction',
              `#${formatCount(entry.place)} of ${formatCount(session.entryList.entries?.length ?? 0)}`,
            ],
          ]}
        />
      </details>
      <HeaderSection title="Stored headers" headers={entry.headers} />
    </Detail>
  )
}
