import type { Download } from '../../index.js'
import { formatBytesOf, formatCount, plural } from '../format.js'
import type { Session } from '../model/session.js'
import { Empty } from '../widgets/empty.js'
import { Grid, type Column } from '../widgets/grid.js'
import { DownloadBadge, DownloadDetail, DownloadProgress } from './download-detail.js'

const COLUMNS: Column<Download>[] = [
  { title: 'Name', track: 'minmax(0, 2fr)', cell: ({ name }) => <span title={name}>{name}</span> },
  { title: 'State', track: '92px', cell: ({ state }) => <DownloadBadge state={state} /> },
  {
    title: 'Progress',
    track: 'minmax(0, 1.5fr)',
    needsPx: 500,
    cell: download => <DownloadProgress download={download} />,
  },
  {
    title: 'Saved',
    track: '140px',
    isNumeric: true,
    cell: ({ bytes, totalBytes }) => formatBytesOf(bytes, totalBytes),
  },
  {
    title: 'Files',
    track: '52px',
    needsPx: 440,
    isNumeric: true,
    cell: ({ urls }) => formatCount(urls.length),
  },
]

function NoDownloads({ session }: { session: Session }) {
  const { downloads, error } = session.downloadList
  if (error) return <Empty title="The downloads could not be listed">{error}. The panel keeps trying.</Empty>
  if (!downloads) return <Empty title="Listing the downloads…" />
  return (
    <Empty title="Nothing is downloaded">
      The current user’s downloads show here once <code>downloads.save</code> has been called.
    </Empty>
  )
}

export function DownloadsView({ session }: { session: Session }) {
  const { downloads } = session.downloadList
  const selected = downloads?.find(({ name }) => name === session.view.selectedDownload)
  const select = (selectedDownload?: string) => session.show({ selectedDownload })
  const incomplete = downloads?.filter(({ state }) => state === 'incomplete') ?? []

  return (
    <>
      <div class="split">
        {downloads?.length ? (
          <Grid
            label="Downloads"
            columns={COLUMNS}
            rows={downloads}
            keyOf={download => download.name}
            selected={selected?.name}
            onSelect={select}
          />
        ) : (
          <NoDownloads session={session} />
        )}
        {selected && (
          <DownloadDetail
            key={selected.name}
            session={session}
            download={selected}
            onClose={() => select()}
          />
        )}
      </div>
      <p class="footer">
        {downloads && <span>{plural(downloads.length, 'download')}</span>}
        {incomplete.length > 0 && <span>{formatCount(incomplete.length)} incomplete</span>}
      </p>
    </>
  )
}
