import { formatBytes, formatClock, formatCount, formatMs, formatShare, plural, shortUrl } from '../format.js'
import { readOutcomes } from '../model/call.js'
import type { Incident, Session } from '../model/session.js'
import type { WorkerStatus } from '../model/worker-status.js'
import { Badge } from '../widgets/badge.js'
import { Button } from '../widgets/button.js'
import { Facts } from '../widgets/facts.js'
import { Meter } from '../widgets/meter.js'
import { InvalidatingWrite } from './invalidation.js'
import { Trends } from './trends.js'

type Props = { session: Session }

const Outcomes = ({ session: { figures } }: Props) => (
  <section class="card" aria-label="Outcomes">
    <table>
      <thead>
        <tr>
          <th>
            <h2>Outcomes</h2>
          </th>
          <th class="numeric">Reads</th>
          <th class="numeric">Median</th>
          <th class="numeric">95%</th>
        </tr>
      </thead>
      <tbody>
        {readOutcomes.map(outcome => {
          const latency = figures.latencyOf(outcome)
          return (
            <tr key={outcome}>
              <td>
                <Badge outcome={outcome} />
              </td>
              <td class="numeric">{formatCount(latency?.count ?? 0)}</td>
              <td class="numeric">{latency ? formatMs(latency.medianMs) : '–'}</td>
              <td class="numeric">{latency ? formatMs(latency.p95Ms) : '–'}</td>
            </tr>
          )
        })}
      </tbody>
    </table>
  </section>
)

function Budget({ session: { worker } }: Props) {
  const { bytes = 0, maxBytes = 0, entries = 0 } = worker.stats ?? {}
  // Routes that share a name share a budget, and each reports all of it.
  const routes = [...new Map(worker.routes?.map(route => [route.name, route])).values()]
  const rest = {
    name: '(no route)',
    bytes: routes.reduce((left, route) => left - route.bytes, bytes),
    maxBytes: undefined,
  }
  const used = [...routes, rest].filter(route => route.bytes > 0).sort((a, b) => b.bytes - a.bytes)
  return (
    <section class="card" aria-label="Budget">
      <h2>Budget</h2>
      <p class="figure">
        <b>{formatBytes(bytes)}</b>{' '}
        <span class="muted">
          {maxBytes > 0 && `of ${formatBytes(maxBytes)} (${formatShare(bytes, maxBytes)}), `}
          in {plural(entries, 'entry', 'entries')}
        </span>
      </p>
      <Meter share={bytes / maxBytes} />
      <ul class="usage">
        {used.map(route => (
          <li key={route.name}>
            <span title={route.name}>{route.name}</span>
            <Meter
              share={route.bytes / (route.maxBytes ?? bytes)}
              tone={route.maxBytes ? 'stale' : 'write'}
            />
            <span class="numeric">
              {formatBytes(route.bytes)}
              {route.maxBytes && <span class="muted"> of {formatBytes(route.maxBytes)}</span>}
            </span>
          </li>
        ))}
      </ul>
    </section>
  )
}

function describeUpdate({ registration, hasUpdate }: WorkerStatus): string | undefined {
  if (!registration) return undefined
  if (hasUpdate) return 'waiting'
  return registration.active && registration.installing ? 'installing' : 'none'
}

function WorkerCard({ session }: Props) {
  const { registration, stats, problem } = session.worker
  const current = registration?.active ?? registration?.waiting ?? registration?.installing
  const check = async () => {
    await registration!.update()
    if (!registration!.installing && !registration!.waiting) return 'The worker is up to date.'
  }
  const totals = problem ? undefined : stats
  return (
    <section class="card" aria-label="Worker">
      <h2>Worker</h2>
      <Facts
        of={[
          ['State', problem ? 'unavailable' : (current?.state ?? 'starting')],
          ['Script', current ? shortUrl(current.scriptURL) : undefined],
          ['Scope', registration && shortUrl(registration.scope)],
          ['This page', navigator.serviceWorker?.controller ? 'controlled' : 'not controlled'],
          ['Update', describeUpdate(session.worker)],
          ['All time', totals && `${plural(totals.requestCount, 'read')}, ${plural(totals.hitCount, 'hit')}`],
          ['Network', totals && plural(totals.networkCount, 'request')],
        ]}
      />
      {registration && (
        <Button
          icon="refresh"
          label="Check for update"
          onClick={() => session.perform('check for an update', check)}
        />
      )}
    </section>
  )
}

function IncidentReason({ incident }: { incident: Incident }) {
  if (incident.type !== 'cacheEvicted') return <span class="bad">{incident.reason}</span>
  if (incident.cause !== 'invalidated') return <span class="muted">{incident.reason}</span>
  return (
    <span class="muted">
      invalidated by <InvalidatingWrite event={incident} />
    </span>
  )
}

const Incidents = ({ session: { incidents } }: Props) => (
  <section class="card wide" aria-label="Evictions and faults">
    <h2>Evictions and faults</h2>
    {incidents.length ? (
      <ol class="events">
        {incidents.map(incident => (
          <li>
            <span class="muted">{formatClock(incident.time)}</span>
            <span>
              {shortUrl(incident.url)} <IncidentReason incident={incident} />
            </span>
          </li>
        ))}
      </ol>
    ) : (
      <p class="muted">None so far.</p>
    )}
  </section>
)

export const Overview = ({ session }: Props) => (
  <div class="page" tabIndex={0}>
    <div class="cards">
      <Trends figures={session.figures} />
      <Outcomes session={session} />
      <Budget session={session} />
      <WorkerCard session={session} />
      <Incidents session={session} />
    </div>
  </div>
)
