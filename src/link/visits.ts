import { withoutFragment } from '../../common/http.js'
import type { WorkerMessage } from '../../common/protocol.js'
import { newestWorker } from './newest-worker.js'

/** The part of the Navigation API that is used here, as not every TypeScript `lib` declares it. */
interface EntryChange extends Event {
  navigationType: string | null
  from: { url: string }
}

/** Tells the worker of each page that the app's router goes to. Such a visit need make no request. */
export function reportVisits(registration: ServiceWorkerRegistration): void {
  const { navigation } = globalThis as { navigation?: EventTarget }
  navigation?.addEventListener('currententrychange', event => {
    const { navigationType, from } = event as EntryChange
    const isNewPage = navigationType === 'push' || new URL(from.url).pathname !== location.pathname
    const url = withoutFragment(location.href)
    if (!isNewPage || url === withoutFragment(from.url)) return
    const worker = registration.active ?? newestWorker(registration)
    worker?.postMessage({ freshet: 'visit', url } satisfies WorkerMessage)
  })
}
