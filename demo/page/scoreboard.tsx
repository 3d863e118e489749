import { DISTANCE_MS } from '../shop.js'
import type { Ledger, Tally } from './ledger.js'

const STATES = { connecting: 'connecting', up: `${DISTANCE_MS} ms away`, down: 'down', stopped: 'stopped' }

const Recent = ({ tally, none }: { tally: Tally; none: string }) => (
  <ul>
    {Array.from(tally.recent, ([line, count]) => (
      <li key={line}>
        {line} {count > 1 && <b>×{count}</b>}
      </li>
    ))}
    {!tally.recent.size && none && <li>{none}</li>}
  </ul>
)

export const Scoreboard = ({ ledger: { page, origin } }: { ledger: Ledger }) => (
  <div class="scoreboard">
    <section aria-label="The page's count">
      <p>
        <b id="page-count">{page.total}</b> {page.total === 1 ? 'call' : 'calls'} by the page
      </p>
      <Recent tally={page} none="" />
    </section>
    <section aria-label="The origin's count">
      <p>
        <b id="origin-count">{origin.total}</b> reached the origin
      </p>
      <Recent tally={origin} none={page.recent.size ? 'nothing this time' : ''} />
    </section>
  </div>
)

export const OriginState = ({ ledger: { originState } }: { ledger: Ledger }) => (
  <span
    class={`origin-state ${originState}`}
    title={`The server adds ${DISTANCE_MS} ms to each of the shop's answers`}
  >
    Origin {STATES[originState]}
  </span>
)
