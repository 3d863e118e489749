import { formatBytes, formatCount, formatMs, formatShare, plural } from '../format.js'
import { searchTextOf, withOutcome } from '../model/call-log.js'
import { OUTCOMES, type Call, type Outcome } from '../model/call.js'
import { toHar } from '../model/har.js'
import { search } from '../model/search.js'
import type { Session } from '../model/session.js'
import { Badge } from '../widgets/badge.js'
import { Button } from '../widgets/button.js'
import { Empty } from '../widgets/empty.js'
import { Grid, type Column } from '../widgets/grid.js'
import { Meter } from '../widgets/meter.js'
import { SearchBox } from '../widgets/search-box.js'
import { UrlCell } from '../widgets/url-cell.js'
import { CallDetail } from './call-detail.js'

/** Logarithmic up to ten seconds, so that a hit and a slow miss can both be seen. */
const shareOfBar = (ms: number) => Math.log10(1.1 + ms) / 4

function formatDuration(durationMs: number | undefined): string {
  if (durationMs === undefined) return '…'
  return durationMs < 0.05 ? '<1 ms' : formatMs(durationMs)
}

const COLUMNS: Column<Call>[] = [
  { title: 'Method', track: '62px', needsPx: 440, cell: call => <span class="muted">{call.method}</span> },
  {
    title: 'URL',
    track: 'minmax(0, 3fr)',
    cell: ({ url, attempt }) => <UrlCell url={url} note={attempt > 1 ? `attempt ${attempt}` : undefined} />,
  },
  {
    title: 'Status',
    track: '52px',
    cell: ({ end }) => <span class={end && end.status >= 400 ? 'bad' : 'muted'}>{end?.status || '–'}</span>,
  },
  { title: 'Outcome', track: '108px', cell: call => <Badge outcome={call.outcome} /> },
  {
    title: 'Route',
    track: 'minmax(0, 1.2fr)',
    needsPx: 700,
    cell: call => <span title={call.route}>{call.route ?? '–'}</span>,
  },
  {
    title: 'Strategy',
    track: '136px',
    needsPx: 780,
    cell: call => <span class="muted">{call.strategy ?? '–'}</span>,
  },
  {
    title: 'Size',
    track: '68px',
    needsPx: 560,
    isNumeric: true,
    cell: ({ end }) => (end?.bytes === undefined ? '–' : formatBytes(end.bytes)),
  },
  {
    title: 'Time',
    track: '68px',
    isNumeric: true,
    cell: ({ durationMs }) => formatDuration(durationMs),
  },
  {
    title: 'Timing',
    track: 'minmax(64px, 1fr)',
    needsPx: 500,
    cell: ({ durationMs, outcome }) => (
      <Meter share={durationMs === undefined ? 0 : shareOfBar(durationMs)} tone={outcome} />
    ),
  },
]

function downloadHar(calls: Call[]) {
  const link = document.createElement('a')
  const json = JSON.stringify(toHar(calls), null, 2)
  link.href = URL.createObjectURL(new Blob([json], { type: 'application/json' }))
  link.download = `freshet-${location.hostname}.har`
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}

function NoCalls({ isFiltered, isPaused }: { isFiltered: boolean; isPaused: boolean }) {
  if (isFiltered) {
    return (
      <Empty title="No call matches the filter">
        Words match the method, URL, status, outcome, route and strategy. A word like <code>-images</code>{' '}
        leaves calls out.
      </Empty>
    )
  }
  if (isPaused) {
    return <Empty title="The list is paused">Resume it to see the calls that are made meanwhile.</Empty>
  }
  return (
    <Empty title="No calls yet">
      Use the app. Every <code>client.fetch</code>, and every request that a route matches, shows here, from
      all of its tabs.
    </Empty>
  )
}

export function Calls({ session }: { session: Session }) {
  const { log, view, figures } = session
  const all = log.calls
  const calls = search(withOutcome(all, view.outcome), view.callQuery, searchTextOf)
  const selected = view.selectedCall ? calls.find(({ key }) => key === view.selectedCall) : undefined
  const select = (selectedCall?: string) => session.show({ selectedCall })

  return (
    <>
      <div class="toolbar">
        <SearchBox
          label="Filter calls"
          value={view.callQuery}
          onInput={callQuery => session.show({ callQuery })}
        />
        <select
          aria-label="Outcome"
          value={view.outcome}
          onChange={event => session.show({ outcome: event.currentTarget.value as Outcome | '' })}
        >
          <option value="">All outcomes</option>
          {Object.entries(OUTCOMES).map(([outcome, name]) => (
            <option key={outcome} value={outcome}>
              {name}
            </option>
          ))}
        </select>
        <span class="spacer" />
        <Button
          kind="tool"
          icon={log.isPaused ? 'play' : 'pause'}
          label={log.isPaused ? 'Resume' : 'Pause'}
          onClick={() => {
            log.setPaused(!log.isPaused)
            session.show()
          }}
        />
        <Button kind="tool" icon="clear" label="Clear" onClick={() => session.clear()} />
        <Button
          kind="tool"
          icon="download"
          label="Export HAR"
          disabled={!calls.length}
          onClick={() => downloadHar(calls)}
        />
      </div>
      <div class="split">
        {calls.length ? (
          <Grid
            label="Calls"
            columns={COLUMNS}
            rows={calls}
            keyOf={call => call.key}
            selected={selected?.key}
            onSelect={select}
            follows
          />
        ) : (
          <NoCalls isFiltered={all.length > 0} isPaused={log.isPaused} />
        )}
        {selected && <CallDetail key={selected.key} call={selected} onClose={() => select()} />}
      </div>
      <p class="footer">
        {log.isPaused && <span class="warn">Paused, {formatCount(log.newSincePause)} new</span>}
        <span>
          {calls.length < all.length && `${formatCount(calls.length)} of `}
          {plural(all.length, 'call')}
        </span>
        {log.dropped > 0 && <span>{formatCount(log.dropped)} older dropped</span>}
        {figures.reads > 0 && <span>{formatShare(figures.hits, figures.reads)} hit rate</span>}
        {figures.reads > 0 && <span>{formatBytes(figures.savedBytes)} saved</span>}
      </p>
    </>
  )
}
