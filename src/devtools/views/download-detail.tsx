import { useState } from 'preact/hooks'
import type { Download } from '../../index.js'
import { formatBytesOf, formatCount, formatProgress, plural, shortUrl } from '../format.js'
import type { Session } from '../model/session.js'
import { Badge } from '../widgets/badge.js'
import { Button } from '../widgets/button.js'
import { Detail } from '../widgets/detail.js'
import { Facts } from '../widgets/facts.js'
import { Meter } from '../widgets/meter.js'

const MAX_LISTED_FILES = 200

const TONES = { saving: 'miss', incomplete: 'stale', complete: 'hit' } as const

const MEANINGS = {
  saving: 'A tab is saving it now.',
  incomplete: 'It stopped short. Saving it again resumes it, if the server allows.',
  complete: 'Every file is whole, and is served without the network.',
}

export const DownloadBadge = ({ state }: Pick<Download, 'state'>) => (
  <Badge outcome={TONES[state]} label={state} />
)

export function DownloadProgress({ download: { state, bytes, totalBytes } }: { download: Download }) {
  if (totalBytes === undefined) return <span class="muted">–</span>
  return (
    <span class="progress">
      <Meter share={totalBytes ? bytes / totalBytes : 1} tone={TONES[state]} />
      <span class="numeric">{formatProgress(bytes, totalBytes)}</span>
    </span>
  )
}

interface Props {
  session: Session
  download: Download
  onClose: () => void
}

export function DownloadDetail({ session, download, onClose }: Props) {
  const [isAsking, setAsking] = useState(false)
  const { name, state, bytes, totalBytes, urls } = download
  const unlisted = urls.length - MAX_LISTED_FILES
  async function remove() {
    const wasThere = await session.downloadList.api!.remove(name)
    return wasThere ? `Removed “${name}”.` : `“${name}” had been removed already.`
  }

  return (
    <Detail label="Download details" title={name} onClose={onClose}>
      <div class="actions">
        <Button
          icon="trash"
          kind={isAsking ? 'danger' : 'plain'}
          label={isAsking ? 'Remove for good' : 'Remove'}
          onClick={() => (isAsking ? session.perform(`remove “${name}”`, remove) : setAsking(true))}
        />
        {isAsking && <Button label="Cancel" onClick={() => setAsking(false)} />}
      </div>
      <details open>
        <summary>Download</summary>
        <p>{MEANINGS[state]}</p>
        {totalBytes !== undefined && <DownloadProgress download={download} />}
        <Facts
          of={[
            ['Name', name],
            ['State', state],
            ['Saved', formatBytesOf(bytes, totalBytes)],
          ]}
        />
      </details>
      <details open>
        <summary>{plural(urls.length, 'file')}</summary>
        <ul class="code">
          {urls.slice(0, MAX_LISTED_FILES).map(url => (
            <li key={url}>{shortUrl(url)}</li>
          ))}
        </ul>
        {unlisted > 0 && <p class="muted">And {formatCount(unlisted)} more.</p>}
      </details>
    </Detail>
  )
}
