import { changesChannel } from '../../common/names.js'
import type { Change } from '../../common/watch.js'
import type { Client } from '../client.js'

interface ChangeListener {
  onChange(change: Change): void
  /** The page was in the back/forward cache, and heard nothing. */
  onMissedChanges(): void
}

/** Passes on what the worker announces, until the signal aborts. Listening wakes no worker. */
export function listenForChanges(client: Client, signal: AbortSignal, listener: ChangeListener): void {
  const { link } = client.parts
  let scope: string | undefined
  let channel: BroadcastChannel | undefined

  function open(): void {
    channel?.close()
    if (!scope || signal.aborted) return
    channel = new BroadcastChannel(changesChannel(scope))
    channel.onmessage = ({ data }: MessageEvent<Change>) => listener.onChange(data)
  }

  function resume({ persisted }: PageTransitionEvent): void {
    if (!persisted) return
    open()
    listener.onMissedChanges()
  }

  void link.registration.then(registration => {
    scope = registration?.scope
    open()
  })
  signal.addEventListener('abort', () => channel?.close())
  // A message would evict the page from the back/forward cache.
  addEventListener('pagehide', () => channel?.close(), { signal })
  addEventListener('pageshow', resume, { signal })
}
