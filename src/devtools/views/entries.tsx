import { useMemo, useState } from 'preact/hooks'
import { formatBytes, formatCount, formatProgress, formatSeconds, formatTimeLeft, plural } from '../format.js'
import { ageOf, MAX_ENTRIES, timeLeftOf, type ListedEntry } from '../model/entry-list.js'
import { quoteGroup } from '../model/groups.js'
import { storedBytesOf, type Parts } from '../model/parts.js'
import { search } from '../model/search.js'
import type { Session, Sort } from '../model/session.js'
import { Button } from '../widgets/button.js'
import { Empty } from '../widgets/empty.js'
import { Grid, type Column } from '../widgets/grid.js'
import { SearchBox } from '../widgets/search-box.js'
import { UrlCell } from '../widgets/url-cell.js'
import { EntryDetail } from './entry-detail.js'

const PartsNote = ({ parts }: { parts: Parts }) => (
  <>
    {formatProgress(storedBytesOf(parts), parts.totalBytes)}
    <span class="wide-only"> of {formatBytes(parts.totalBytes)}</span>
  </>
)

const COLUMNS: (Column<ListedEntry> & { value: (entry: ListedEntry) => string | number })[] = [
  {
    title: 'URL',
    track: 'minmax(0, 3fr)',
    value: entry => entry.url,
    cell: ({ url, parts }) => <UrlCell url={url} note={parts && <PartsNote parts={parts} />} />,
  },
  {
    title: 'Route',
    track: 'minmax(0, 1.2fr)',
    needsPx: 660,
    value: entry => entry.route,
    cell: ({ route }) => <span title={route}>{route || '–'}</span>,
  },
  {
    title: 'Variant',
    track: 'minmax(0, 1.2fr)',
    needsPx: 760,
    value: entry => entry.variant,
    cell: ({ variant }) => (
      <span class="muted" title={variant}>
        {variant || '–'}
      </span>
    ),
  },
  {
    title: 'Size',
    track: '72px',
    isNumeric: true,
    value: entry => entry.bytes,
    cell: entry => formatBytes(entry.bytes),
  },
  {
    title: 'Age',
    track: '64px',
    needsPx: 460,
    isNumeric: true,
    value: entry => entry.ageSeconds * 1000 - entry.listedAt,
    cell: entry => formatSeconds(ageOf(entry)),
  },
  {
    title: 'Time left',
    track: '84px',
    isNumeric: true,
    value: entry => entry.ttlSeconds * 1000 + entry.listedAt,
    cell: entry => (
      <span class={timeLeftOf(entry) > 0 ? undefined : 'warn'}>{formatTimeLeft(timeLeftOf(entry))}</span>
    ),
  },
  {
    title: 'Last use',
    track: '88px',
    needsPx: 560,
    isNumeric: true,
    value: entry => -entry.usedAt,
    cell: entry => `${formatSeconds((Date.now() - entry.usedAt) / 1000)} ago`,
  },
  {
    title: 'Eviction',
    track: '80px',
    isNumeric: true,
    value: entry => entry.place,
    cell: ({ place }) => (place === 1 ? <b>next</b> : `#${formatCount(place)}`),
  },
]

function sorted(entries: ListedEntry[], { column, descending }: Sort): ListedEntry[] {
  const { value } = COLUMNS.find(({ title }) => title === column)!
  const sign = descending ? -1 : 1
  return entries.toSorted((a, b) => sign * compare(value(a), value(b)))
}

function compare(a: string | number, b: string | number): number {
  if (a < b) return -1
  return a > b ? 1 : 0
}

const searchTextOf = ({ url, route, variant, groups = [] }: ListedEntry) =>
  [url, route, variant, ...groups.map(quoteGroup)].join(' ')

function EvictAll({ session }: { session: Session }) {
  const [isAsking, setAsking] = useState(false)
  const evict = () =>
    session.perform('evict the entries', async () => {
      await session.client.cache.evictAll()
      return 'Evicted every entry.'
    })
  return (
    <>
      {isAsking && <Button label="Cancel" onClick={() => setAsking(false)} />}
      <Button
        key="evict"
        kind={isAsking ? 'danger' : 'plain'}
        icon="trash"
        label={
          isAsking ? `Evict ${plural(session.worker.stats?.entries ?? 0, 'entry', 'entries')}` : 'Evict all'
        }
        disabled={!isAsking && !session.worker.stats?.entries}
        onClick={() => {
          setAsking(!isAsking)
          if (isAsking) void evict()
        }}
      />
    </>
  )
}

function NoEntries({ session }: { session: Session }) {
  const { entries, error } = session.entryList
  if (error) return <Empty title="The entries could not be listed">{error}. The panel keeps trying.</Empty>
  if (!entries) return <Empty title="Listing the entries…" />
  if (entries.length > 0) {
    return (
      <Empty title="No entry matches the search">
        Words match the URL, the route, the variant and the groups.
      </Empty>
    )
  }
  return (
    <Empty
      title={session.worker.stats?.entries ? 'Nothing is stored in this partition' : 'Nothing is stored'}
    >
      Responses show here once a route has stored them. If one is missing, select its call to see why.
    </Empty>
  )
}

export function Entries({ session }: { session: Session }) {
  const { view, worker } = session
  const { entries: all, error } = session.entryList
  const entries = useMemo(
    () => sorted(search(all ?? [], view.entryQuery, searchTextOf), view.entrySort),
    [all, view.entryQuery, view.entrySort],
  )
  const selected = view.selectedEntry ? entries.find(({ id }) => id === view.selectedEntry) : undefined
  const select = (selectedEntry?: string) => session.show({ selectedEntry })
  const partition = all?.[0]?.partition

  return (
    <>
      <div class="toolbar">
        <SearchBox
          label="Search entries"
          value={view.entryQuery}
          onInput={entryQuery => session.show({ entryQuery })}
        />
        <span class="spacer" />
        <EvictAll session={session} />
      </div>
      <div class="split">
        {entries.length > 0 && !error ? (
          <Grid
            label="Entries"
            columns={COLUMNS}
            rows={entries}
            keyOf={entry => entry.id}
            selected={selected?.id}
            onSelect={select}
            sort={view.entrySort}
            onSort={entrySort => session.show({ entrySort })}
          />
        ) : (
          <NoEntries session={session} />
        )}
        {selected && !error && (
          <EntryDetail key={selected.id} session={session} entry={selected} onClose={() => select()} />
        )}
      </div>
      <p class="footer">
        {all && (
          <span>
            {entries.length < all.length && `${formatCount(entries.length)} of `}
            {all.length === MAX_ENTRIES && 'the first '}
            {plural(all.length, 'entry', 'entries')}
          </span>
        )}
        {partition && <span>partition “{partition}”</span>}
        {!!worker.stats?.maxBytes && (
          <span>
            {formatBytes(worker.stats.bytes)} of {formatBytes(worker.stats.maxBytes)} used
          </span>
        )}
      </p>
    </>
  )
}
