import type { OutboxWrite } from '../../index.js'
import { formatCount, formatSeconds, plural } from '../format.js'
import type { Session } from '../model/session.js'
import { Button } from '../widgets/button.js'
import { Empty } from '../widgets/empty.js'
import { Grid, type Column } from '../widgets/grid.js'
import { UrlCell } from '../widgets/url-cell.js'
import { StateBadge, WriteDetail } from './write-detail.js'

const COLUMNS: Column<OutboxWrite>[] = [
  { title: 'State', track: '80px', cell: ({ state }) => <StateBadge state={state} /> },
  { title: 'Method', track: '68px', needsPx: 460, cell: write => write.method },
  { title: 'URL', track: 'minmax(0, 2fr)', cell: write => <UrlCell url={write.url} /> },
  {
    title: 'Queue',
    track: 'minmax(0, 0.8fr)',
    needsPx: 760,
    cell: ({ queue }) => <span title={queue}>{queue || '–'}</span>,
  },
  {
    title: 'Reason',
    track: 'minmax(0, 2fr)',
    needsPx: 600,
    cell: ({ reason }) => (
      <span class="muted" title={reason}>
        {reason}
      </span>
    ),
  },
  { title: 'Tries', track: '52px', isNumeric: true, cell: write => formatCount(write.attempts) },
  {
    title: 'Age',
    track: '64px',
    isNumeric: true,
    cell: write => formatSeconds((Date.now() - write.createdAt) / 1000),
  },
]

function NoWrites({ session }: { session: Session }) {
  const { writes, error } = session.outboxList
  if (error) return <Empty title="The outbox could not be listed">{error}. The panel keeps trying.</Empty>
  if (!writes) return <Empty title="Listing the outbox…" />
  return (
    <Empty title="Nothing is waiting">
      The current user’s writes show here until the server accepts them.
    </Empty>
  )
}

export function OutboxView({ session }: { session: Session }) {
  const { writes = [], error, outbox } = session.outboxList
  const selected = writes.find(({ id }) => id === session.view.selectedWrite)
  const select = (selectedWrite?: string) => session.show({ selectedWrite })
  const failed = writes.filter(({ state }) => state === 'failed')

  return (
    <>
      <div class="toolbar">
        <span class="spacer" />
        <Button
          icon="play"
          label="Send now"
          disabled={writes.length === failed.length}
          onClick={() => session.perform('send the writes', () => outbox!.flush())}
        />
      </div>
      <div class="split">
        {writes.length > 0 && !error ? (
          <Grid
            label="Outbox"
            columns={COLUMNS}
            rows={writes}
            keyOf={write => write.id}
            selected={selected?.id}
            onSelect={select}
          />
        ) : (
          <NoWrites session={session} />
        )}
        {selected && !error && (
          <WriteDetail key={selected.id} session={session} write={selected} onClose={() => select()} />
        )}
      </div>
      <p class="footer">
        <span>{plural(writes.length, 'write', 'writes')}</span>
        {failed.length > 0 && <span>{formatCount(failed.length)} failed</span>}
      </p>
    </>
  )
}
