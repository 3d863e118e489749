import { aFunction, checkValue } from '../../common/options.js'
import { asError, responseOf, type Content } from './content.js'
import type { Follower, Snapshot } from './live-response.js'
import type { Following } from './live-responses.js'
import type { Watcher, WatchState } from './types.js'

const LOADING: WatchState<never> = /* @__PURE__ */ Object.freeze({
  data: undefined,
  error: undefined,
  stale: false,
  loading: true,
})

/** The store that an app subscribes to. While it has subscribers, it follows a response and decodes each version. */
export function createWatcher<Data>(
  follow: ((follower: Follower) => Following) | undefined,
  decode: (response: Response) => Promise<Data>,
): Watcher<Data> {
  const subscriptions = new Set<{ listener: (state: WatchState<Data>) => void }>()
  let state: WatchState<Data> = LOADING
  let following: Following | undefined
  let latest: Snapshot | undefined
  let decoded: { content: Content; data: Promise<Data> } | undefined
  let shown = Promise.resolve()

  function set(next: WatchState<Data>): void {
    const fields = Object.keys(next) as (keyof WatchState)[]
    if (fields.every(field => Object.is(state[field], next[field]))) return
    state = next
    for (const subscription of [...subscriptions]) {
      // An earlier listener may have unsubscribed this one, or changed the user.
      if (subscriptions.has(subscription) && state === next) tell(subscription.listener)
    }
  }

  function tell(listener: (state: WatchState<Data>) => void): void {
    try {
      listener(state)
    } catch (error) {
      console.error(error)
    }
  }

  async function show(snapshot: Snapshot): Promise<void> {
    latest = snapshot
    const { content, error, stale } = snapshot
    if (!content) {
      decoded = undefined
      return set(error ? { ...LOADING, error, loading: false } : LOADING)
    }
    if (decoded?.content !== content) decoded = { content, data: decode(responseOf(content)) }
    const [outcome] = await Promise.allSettled([decoded.data])
    if (snapshot !== latest) return
    if (outcome.status === 'fulfilled') return set({ data: outcome.value, error, stale, loading: false })
    // A stored answer from before a deploy may not fit the schema, and the server's is on its way.
    if (snapshot.isBeingChecked) return
    const { data } = state
    set({ data, error: error ?? asError(outcome.reason), stale: data !== undefined, loading: false })
  }

  function start(): void {
    following = follow?.(snapshot => {
      shown = show(snapshot)
    })
  }

  function stop(): void {
    following?.stop()
    following = undefined
    void show({ stale: false })
  }

  return {
    get: () => state,
    subscribe(listener) {
      checkValue('watch: the listener', listener, aFunction)
      const subscription = { listener }
      if (!subscriptions.size) start()
      subscriptions.add(subscription)
      tell(listener)
      return () => {
        if (subscriptions.delete(subscription) && !subscriptions.size) stop()
      }
    },
    async refresh() {
      await following?.refresh()
      await shown
    },
  }
}
