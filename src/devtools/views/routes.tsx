import { useEffect, useState } from 'preact/hooks'
import type { Client, ExclusiveStatus, Explanation, RouteInfo } from '../../index.js'
import { formatBytes, formatCount, formatSeconds, formatShare, messageOf, plural } from '../format.js'
import type { Outcome } from '../model/call.js'
import { RouteTally } from '../model/route-tally.js'
import type { Session } from '../model/session.js'
import { Badge } from '../widgets/badge.js'
import { Empty } from '../widgets/empty.js'
import { Icon } from '../widgets/icon.js'
import { SearchBox } from '../widgets/search-box.js'

const ACTIONS: Record<Explanation['action'], [Outcome, string]> = {
  serve: ['hit', 'serve from the cache'],
  validate: ['conditional', 'ask the server first'],
  fetch: ['miss', 'go to the network'],
  unsatisfiable: ['failed', 'answer 504'],
}

/** The worker's explanation, or the message of the error. */
async function explain(client: Client, url: string): Promise<Explanation | string> {
  try {
    return await client.inspect.explain(url)
  } catch (error) {
    return messageOf(error)
  }
}

/** What the worker would do about the typed URL, asked again whenever the worker's stats are reloaded. */
function useExplanation({ client, view, worker }: Session): Explanation | string | undefined {
  const [answer, setAnswer] = useState<Explanation | string>()
  const url = view.triedUrl.trim()
  useEffect(() => {
    if (!url) return setAnswer(undefined)
    if (!URL.canParse(url, document.baseURI)) {
      return setAnswer('That is not a URL. Try a path such as /api/items.')
    }
    let isCurrent = true
    void explain(client, url).then(found => {
      if (isCurrent) setAnswer(found)
    })
    return () => {
      isCurrent = false
    }
  }, [url, worker.stats])
  return answer
}

function Verdict({ answer }: { answer: Explanation | string }) {
  if (typeof answer === 'string') return <p class="why failed">{answer}</p>
  const [outcome, action] = ACTIONS[answer.action]
  return (
    <div class={`why ${outcome}`}>
      <p>
        {answer.route === undefined ? (
          'No route takes it.'
        ) : (
          <>
            <b>{answer.route}</b> takes it{answer.strategy && `, with ${answer.strategy}`}.
          </>
        )}{' '}
        A GET now would <Badge outcome={outcome} label={action} />
      </p>
      <p class="reason">{answer.reason}</p>
    </div>
  )
}

function limitsOf({ maxBytes, maxEntries, maxIdleSeconds }: RouteInfo): string[] {
  const limits: string[] = []
  if (maxBytes) limits.push(`at most ${formatBytes(maxBytes)}`)
  if (maxEntries) limits.push(`at most ${plural(maxEntries, 'entry', 'entries')}`)
  if (maxIdleSeconds) limits.push(`idle for at most ${formatSeconds(maxIdleSeconds)}`)
  return limits
}

interface RowProps {
  route: RouteInfo
  index: number
  tally: RouteTally | undefined
  isTaken: boolean
}

function RouteRows({ route, index, tally = new RouteTally(), isTaken }: RowProps) {
  const flag = tally.whyNoHits(route.strategy)
  const strategy = route.strategy ?? 'only invalidates'
  return (
    <tbody aria-current={isTaken || undefined}>
      <tr>
        <td class="muted numeric">{index + 1}</td>
        <td>
          <b>{route.name}</b> {route.match !== route.name && <code class="muted">{route.match}</code>}
          <div class="muted narrow-only">{strategy}</div>
          {limitsOf(route).length > 0 && <div class="muted">{limitsOf(route).join(', ')}</div>}
        </td>
        <td class="wide-only">{strategy}</td>
        <td class="numeric">{formatCount(tally.reads)}</td>
        <td class="numeric">{formatCount(tally.hits)}</td>
        <td class="numeric wide-only">{formatShare(tally.hits, tally.reads)}</td>
        <td class="numeric wide-only">{formatCount(tally.writes)}</td>
        <td class="numeric wide-only">{formatCount(route.entries)}</td>
        <td class="numeric">{formatBytes(route.bytes)}</td>
      </tr>
      {flag && (
        <tr>
          <td />
          <td colSpan={8} class="flag warn">
            <Icon name="warning" /> <b>Never hits.</b> {formatCount(flag.count)} of{' '}
            {plural(tally.reads, 'read')}: {flag.reason}
          </td>
        </tr>
      )}
    </tbody>
  )
}

function NoRoutes({ session: { worker } }: { session: Session }) {
  if (worker.problem) {
    return (
      <Empty title="No routes without a worker">
        Check that the worker's script loads and calls createWorker.
      </Empty>
    )
  }
  if (!worker.routes) return <Empty title="Asking the worker…" />
  return (
    <Empty title="The worker has no routes">
      Give <code>createWorker</code> one, such as <code>{"{ match: '/api/*', strategy: httpCache() }"}</code>.
    </Empty>
  )
}

function ExclusiveNote({ status: { skipsWorker, reason } }: { status: ExclusiveStatus }) {
  if (skipsWorker) return <p class="exclusive muted">Reads that no route can take skip the worker.</p>
  return (
    <p class="exclusive warn">
      <Icon name="warning" /> <b>All reads reach the worker,</b> in spite of <code>exclusive</code>: {reason}.
    </p>
  )
}

export function Routes({ session }: { session: Session }) {
  const { view, worker, figures } = session
  const answer = useExplanation(session)
  const taken = typeof answer === 'object' ? answer.route : undefined
  return (
    <>
      <div class="toolbar is-single">
        <SearchBox
          label="Try a URL"
          placeholder="Type a URL to see which route takes it"
          value={view.triedUrl}
          onInput={triedUrl => session.show({ triedUrl })}
        />
      </div>
      {answer && (
        <div class="verdict">
          <Verdict answer={answer} />
        </div>
      )}
      {worker.routes?.length ? (
        <div class="page" tabIndex={0}>
          <table class="routes" aria-label="Routes">
            <thead>
              <tr>
                <th class="numeric">#</th>
                <th>Route</th>
                <th class="wide-only">Strategy</th>
                <th class="numeric">Reads</th>
                <th class="numeric">Hits</th>
                <th class="numeric wide-only">Hit rate</th>
                <th class="numeric wide-only">Writes</th>
                <th class="numeric wide-only">Entries</th>
                <th class="numeric">Stored</th>
              </tr>
            </thead>
            {worker.routes.map((route, index) => (
              <RouteRows
                route={route}
                index={index}
                tally={figures.routes.get(route.name)}
                isTaken={route.name === taken}
              />
            ))}
          </table>
        </div>
      ) : (
        <NoRoutes session={session} />
      )}
      {worker.exclusive && <ExclusiveNote status={worker.exclusive} />}
      <p class="footer">
        <span>{plural(worker.routes?.length ?? 0, 'route')}</span>
        <span>The first that matches takes the request</span>
      </p>
    </>
  )
}
