import { useLayoutEffect } from 'preact/hooks'
import { formatCount } from '../format.js'
import type { Session, Tab } from '../model/session.js'
import { Button } from '../widgets/button.js'
import { Icon } from '../widgets/icon.js'
import { Banners } from './banners.js'
import { Calls } from './calls.js'
import { DownloadsView } from './downloads.js'
import { Entries } from './entries.js'
import { OutboxView } from './outbox.js'
import { Overview } from './overview.js'
import { Routes } from './routes.js'
import { SwitchBar } from './switches.js'
import { Toast } from './toast.js'
import { UsersHelp } from './users-warning.js'

const VIEWS = {
  calls: { title: 'Calls', View: Calls },
  entries: { title: 'Entries', View: Entries },
  outbox: { title: 'Outbox', View: OutboxView },
  downloads: { title: 'Downloads', View: DownloadsView },
  overview: { title: 'Overview', View: Overview },
  routes: { title: 'Routes', View: Routes },
}

/** The outbox and downloads have a tab only in a page that has made them. */
function isOffered(tab: Tab, { outboxList, downloadList }: Session): boolean {
  if (tab === 'outbox') return !!outboxList.outbox
  if (tab === 'downloads') return !!downloadList.api
  return true
}

function Tabs({ session }: { session: Session }) {
  const { view, worker, figures, outboxList } = session
  const tabs = (Object.keys(VIEWS) as Tab[]).filter(tab => isOffered(tab, session))
  const flagged = worker.routes?.filter(({ name, strategy }) => figures.routes.get(name)?.whyNoHits(strategy))

  function onKeyDown(event: KeyboardEvent) {
    const at = tabs.indexOf(view.tab)
    const moves: Record<string, number> = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }
    const to = moves[event.key]
    if (to === undefined) return
    event.preventDefault()
    const tab = tabs.at(to % tabs.length)!
    const list = event.currentTarget as HTMLElement
    session.show({ tab })
    list.querySelector<HTMLElement>(`#tab-${tab}`)!.focus()
  }

  return (
    <div class="tabs" role="tablist" aria-label="Views" onKeyDown={onKeyDown}>
      {tabs.map(tab => (
        <button
          type="button"
          class="tab"
          role="tab"
          key={tab}
          id={`tab-${tab}`}
          aria-controls="view"
          aria-selected={tab === view.tab}
          tabIndex={tab === view.tab ? 0 : -1}
          onClick={() => session.show({ tab })}
        >
          {VIEWS[tab].title}
          {tab === 'outbox' && !!outboxList.writes?.length && (
            <span class="badge stale" title="Writes that are not delivered">
              {formatCount(outboxList.writes.length)}
            </span>
          )}
          {tab === 'routes' && !!flagged?.length && (
            <span class="badge stale" title="Routes that never hit">
              {formatCount(flagged.length)}
            </span>
          )}
        </button>
      ))}
    </div>
  )
}

/** Fetches it early, so that the plots still work if the network goes down. */
async function preloadPlotLibrary(): Promise<void> {
  try {
    await import('uplot')
  } catch {
    // Each plot imports it again, and shows the failure.
  }
}

export function Panel({ session, onClose }: { session: Session; onClose?: () => void }) {
  const { tab } = session.view
  const View = session.view.showsUsersHelp ? UsersHelp : VIEWS[tab].View
  useLayoutEffect(() => {
    session.show({ isOpen: true })
    void preloadPlotLibrary()
    return () => {
      session.view.isOpen = false
    }
  }, [session])

  return (
    <section
      class="panel"
      aria-label="Freshet devtools"
      lang="en"
      onKeyDown={event => {
        const isClearingText = event.target instanceof HTMLInputElement && event.target.value
        if (event.key === 'Escape' && !event.defaultPrevented && !isClearingText) onClose?.()
      }}
    >
      <div class="top">
        <span class="brand">
          <Icon name="logo" />
          <span>Freshet</span>
        </span>
        <Tabs session={session} />
        <SwitchBar session={session} />
        {onClose && <Button kind="icon" icon="close" label="Close the panel" onClick={onClose} />}
      </div>
      <Banners session={session} />
      <div class="view" id="view" role="tabpanel" aria-labelledby={`tab-${tab}`}>
        <View session={session} />
      </div>
      <Toast session={session} />
    </section>
  )
}
