import { formatBytes, formatClock, formatMs, shortUrl } from '../format.js'
import type { Call, Outcome } from '../model/call.js'
import { Badge } from '../widgets/badge.js'
import { Detail } from '../widgets/detail.js'
import { Facts, HeaderSection } from '../widgets/facts.js'
import { InvalidatingWrite } from './invalidation.js'

const MEANINGS: Record<Outcome, string> = {
  hit: 'Served from the cache.',
  conditional: 'Confirmed by the server.',
  stale: 'Served from the cache, unconfirmed.',
  shared: "Answered by another call's request.",
  miss: 'Fetched from the network.',
  failed: 'The call got no usable answer.',
  write: 'Sent to the server.',
  pending: 'Under way, or its body is still unread.',
}

const ENTRANCES = { client: 'client.fetch', fetch: 'fetch event' }

export function CallDetail({ call, onClose }: { call: Call; onClose: () => void }) {
  const { start, end, outcome, durationMs, invalidation } = call
  const { timing, notStored } = end ?? {}
  return (
    <Detail label="Call details" title={`${call.method} ${shortUrl(call.url)}`} onClose={onClose}>
      <div class={`why ${outcome}`}>
        <p>
          <Badge outcome={outcome} /> {call.failure?.aborted ? 'The caller aborted it.' : MEANINGS[outcome]}
        </p>
        <p class="reason">
          {notStored ? call.reason.replace(`; not stored: ${notStored}`, '') : call.reason}
        </p>
        {invalidation && (
          <p class="invalidation">
            <b>Invalidated</b> at {formatClock(invalidation.time)} by{' '}
            <InvalidatingWrite event={invalidation} />
          </p>
        )}
        {notStored && (
          <p class="not-stored">
            <b>Not stored:</b> {notStored}
          </p>
        )}
      </div>
      <Facts
        of={[
          ['URL', call.url],
          ['Status', end && (end.status || 'hidden (opaque)')],
          ['Route', call.route ?? 'none'],
          ['Strategy', call.strategy],
          ['Entrance', start && ENTRANCES[start.entrance]],
          ['Attempt', call.attempt > 1 ? call.attempt : undefined],
          ['Size', end?.bytes === undefined ? undefined : formatBytes(end.bytes)],
          [
            'Time',
            formatClock(call.startedAt) + (durationMs === undefined ? '' : `, took ${formatMs(durationMs)}`),
          ],
        ]}
      />
      <details open>
        <summary>Events</summary>
        <ol class="events">
          {call.events.map(({ type, time, reason }) => (
            <li>
              <span class="muted numeric">+{formatMs(Math.max(time - call.startedAt, 0))}</span>
              <span>
                <code>{type}</code> {type !== 'callEnd' && <span class="muted">{reason}</span>}
              </span>
            </li>
          ))}
        </ol>
      </details>
      {timing && (
        <details open>
          <summary>Network</summary>
          <Facts
            of={[
              ['Protocol', timing.protocol || undefined],
              ['DNS', formatMs(timing.dnsMs)],
              ['Connect', formatMs(timing.connectMs)],
              ['TLS', timing.tlsMs ? formatMs(timing.tlsMs) : undefined],
              ['First byte', formatMs(timing.firstByteMs)],
            ]}
          />
        </details>
      )}
      {end && <HeaderSection title="Response headers" headers={end.responseHeaders} />}
      {start && <HeaderSection title="Request headers" headers={start.requestHeaders} />}
    </Detail>
  )
}
