import { useLayoutEffect, useState } from 'preact/hooks'
import type { Session } from '../model/session.js'
import { Dock } from './dock.js'
import { Panel } from './panel.js'

/** Redraws everything whenever the session changes. */
export function Root({ session, isDocked }: { session: Session; isDocked: boolean }) {
  const [, redraw] = useState({})
  useLayoutEffect(() => {
    session.onChange = () => redraw({})
  }, [session])
  return isDocked ? <Dock session={session} /> : <Panel session={session} />
}
