import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import { formatShare } from '../format.js'
import type { Session } from '../model/session.js'
import { Icon } from '../widgets/icon.js'
import { Panel } from './panel.js'
import { describeSwitches } from './switches.js'

const STORAGE_KEY = 'freshet:devtools'
const MIN_PX = 200
const STEP_PX = 40

interface Placement {
  isOpen: boolean
  heightPx: number
}

function loadPlacement(): Placement {
  const heightPx = Math.round(innerHeight * (innerWidth < 600 ? 0.75 : 0.5))
  try {
    const saved = JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? '{}') as Partial<Placement>
    return { isOpen: saved.isOpen === true, heightPx: Number(saved.heightPx) || heightPx }
  } catch {
    // Storage is blocked, or holds something else under this key.
    return { isOpen: false, heightPx }
  }
}

function savePlacement(placement: Placement): void {
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(placement))
  } catch {
    // Where storage is blocked, the dock starts closed each time.
  }
}

/** What the user should see even while the panel is closed. */
function warningOf(session: Session): string | undefined {
  if (session.isSimulating) return describeSwitches(session.switches)
  return session.worker.failure && 'worker failed'
}

/** The panel at the bottom of the window, or the button that opens it. A reload leaves it as it was. */
export function Dock({ session }: { session: Session }) {
  const [placement, setPlacement] = useState(loadPlacement)
  const { isOpen, heightPx } = placement
  const root = useRef<HTMLDivElement>(null)
  const wasToggled = useRef(false)

  function place(change: Partial<Placement>) {
    wasToggled.current = 'isOpen' in change
    const changed = { ...placement, ...change }
    setPlacement(changed)
    savePlacement(changed)
  }
  const resize = (px: number) => place({ heightPx: Math.round(Math.max(Math.min(px, innerHeight), MIN_PX)) })

  useLayoutEffect(() => {
    if (wasToggled.current) {
      root.current!.querySelector<HTMLElement>('.launcher, .tab[aria-selected=true]')?.focus()
    }
  }, [isOpen])

  if (!isOpen) {
    const { hits, reads } = session.figures
    const warning = warningOf(session)
    return (
      <div ref={root}>
        <button
          type="button"
          class={warning ? 'launcher has-warning' : 'launcher'}
          title="Open the Freshet devtools"
          onClick={() => place({ isOpen: true })}
        >
          <Icon name={warning ? 'warning' : 'logo'} />
          <b>Freshet</b>
          {warning ?? (reads > 0 && `${formatShare(hits, reads)} hits`)}
        </button>
      </div>
    )
  }
  return (
    <div class="dock" ref={root} style={{ height: `${heightPx}px` }}>
      <div
        class="resizer"
        role="separator"
        aria-label="Height of the panel"
        aria-valuemin={MIN_PX}
        aria-valuemax={innerHeight}
        aria-valuenow={heightPx}
        tabIndex={0}
        onPointerDown={event => {
          event.preventDefault()
          event.currentTarget.setPointerCapture(event.pointerId)
        }}
        onPointerMove={event => {
          if (event.currentTarget.hasPointerCapture(event.pointerId)) resize(innerHeight - event.clientY)
        }}
        onKeyDown={event => {
          if (event.key !== 'ArrowUp' && event.key !== 'ArrowDown') return
          event.preventDefault()
          resize(heightPx + (event.key === 'ArrowUp' ? STEP_PX : -STEP_PX))
        }}
      />
      <Panel session={session} onClose={() => place({ isOpen: false })} />
    </div>
  )
}
