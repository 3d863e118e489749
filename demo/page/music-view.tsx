import { formatMib, MUSIC_URL } from '../shop.js'
import type { MusicStatus } from './music-saver.js'

function describe({ state, loadedBytes, totalBytes }: MusicStatus): string {
  if (state === 'complete') return `All ${formatMib(loadedBytes)} are saved. It plays without the origin.`
  if (totalBytes === undefined) return 'Waiting for the origin'
  const amount = `${formatMib(loadedBytes)} of ${formatMib(totalBytes)}`
  return state === 'saving' ? `Saving: ${amount}` : `Stopped at ${amount}`
}

export function MusicView({ status }: { status: MusicStatus }) {
  const { state, loadedBytes, totalBytes, resumedAtBytes, failure } = status
  return (
    <div class={`music ${state}`}>
      {state === 'complete' ? (
        <audio controls preload="metadata" src={MUSIC_URL} aria-label="Gallery music" />
      ) : (
        <progress aria-label="Download" value={loadedBytes} max={totalBytes ?? 1} />
      )}
      {failure ? <p class="failure">That failed: {failure}</p> : <p>{describe(status)}</p>}
      {resumedAtBytes > 0 && state !== 'incomplete' && (
        <p class="resumed">Resumed from {formatMib(resumedAtBytes)}</p>
      )}
    </div>
  )
}
