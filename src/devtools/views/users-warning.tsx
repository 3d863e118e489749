import { shortUrl } from '../format.js'
import type { Session } from '../model/session.js'
import { Button } from '../widgets/button.js'
import { Icon } from '../widgets/icon.js'

const HELP_ID = 'keep-users-apart'

export function UsersWarning({ session }: { session: Session }) {
  const routeLabels = session.exposedRoutes.map(
    ({ route, url }) => `${route || 'forceTtlSeconds'} (${shortUrl(url)})`,
  )
  function showHelp(event: Event) {
    // The fragment is in the panel's shadow root, and the page's address is the app's to change.
    event.preventDefault()
    session.show({ showsUsersHelp: true })
  }
  return (
    <div class="banner failed">
      <Icon name="warning" />
      <p>
        <b>The next user could get these private answers.</b> They were fetched with cookies, and no partition
        is set: {routeLabels.join(', ')}
      </p>
      <a href={`#${HELP_ID}`} onClick={showHelp}>
        How to fix it
      </a>
    </div>
  )
}

export function UsersHelp({ session }: { session: Session }) {
  return (
    <div class="page" id={HELP_ID} tabIndex={0}>
      <div class="toolbar">
        <h2>Keep users apart, in one of two ways</h2>
        <span class="spacer" />
        <Button label="Back" onClick={() => session.show({ showsUsersHelp: false })} />
      </div>
      <div class="cards is-pair">
        <section class="card">
          <h2>A script signs users in</h2>
          <p>Name the user on each page load, and whenever the cookies have changed.</p>
          <pre>{'await client.setPartition(user.id)\nawait client.setPartition(null, { erase: true })'}</pre>
          <p class="muted">The second line is for signing out.</p>
        </section>
        <section class="card">
          <h2>A form and a redirect sign users in</h2>
          <p>Have the server set a cookie with the user's id, and name it in the worker.</p>
          <pre>{"createWorker({ partition: cookiePartition('uid'), routes })"}</pre>
          <p class="muted">
            The cookie needs <code>Path=/</code>, and must not be <code>HttpOnly</code>. The warning stays
            until the worker has seen it.
          </p>
        </section>
        <p class="wide muted">
          If these answers need no cache, give their route <code>networkOnly()</code> and delete them. The
          manual has the rules, in <code>docs/users.md</code>.
        </p>
      </div>
    </div>
  )
}
