import { formatClock } from '../format.js'
import type { Session } from '../model/session.js'
import { Button } from '../widgets/button.js'
import { Icon } from '../widgets/icon.js'
import { describeSwitches } from './switches.js'
import { UsersWarning } from './users-warning.js'

/** What the user should know whichever view is open. */
export function Banners({ session }: { session: Session }) {
  const { worker } = session
  const { failure } = worker
  return (
    <div role="status">
      {worker.problem && (
        <div class="banner failed">
          <Icon name="warning" />
          <p class="is-whole">
            <b>No worker, so nothing is cached.</b> {failure?.reason ?? worker.problem}
          </p>
        </div>
      )}
      {failure && !worker.problem && (
        <div class="banner failed">
          <Icon name="warning" />
          <p class="is-whole">
            <b>A worker failed at {formatClock(failure.time)}.</b> {failure.reason}
          </p>
          <Button label="Dismiss" onClick={() => session.showFailure(undefined)} />
        </div>
      )}
      {session.exposedRoutes.length > 0 && <UsersWarning session={session} />}
      {session.isSimulating && (
        <div class="banner stale">
          <Icon name="warning" />
          <p>
            <b>Simulating in every tab:</b> {describeSwitches(session.switches)}
          </p>
          <Button label="Turn off" onClick={() => session.simulate({})} />
        </div>
      )}
      {worker.hasUpdate && (
        <div class="banner miss">
          <Icon name="download" />
          <p>
            {session.isUpdating
              ? 'The new worker takes over once calls in flight have ended…'
              : 'A new version of the worker is waiting.'}
          </p>
          <Button label="Apply update" disabled={session.isUpdating} onClick={() => session.applyUpdate()} />
        </div>
      )}
    </div>
  )
}
