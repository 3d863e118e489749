import { resourceUrl } from '../../common/http.js'
import { REPORT_VISITS, type WorkerMessage } from '../../common/protocol.js'
import { within } from '../../common/waiting.js'
import type { Services } from '../pipeline/services.js'
import { isForServer } from '../precache/app-shell.js'
import type { Matcher } from '../routing/match.js'
import { HTML, type Form, type PageCopies } from './page-copies.js'

/** How long a copy may hold up an install or an update. */
const MAX_WAIT_MS = 10_000

interface Parts {
  services: Services
  copies: PageCopies
  router: Form | undefined
  excluded: Matcher[]
}

/** Has a copy made of each page that the user visits: by a navigation, by a router, or before this worker came. */
export class Visits {
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
    const { services, copies } = parts
    const report = (error: unknown) => services.emitter.fault(error)
    self.addEventListener('install', event => {
      // Only one worker at a time may use the store.
      if (!self.registration.active) event.waitUntil(this.#noteOpenPages().catch(report))
    })
    const isUpdate = !!self.registration.active
    self.addEventListener('activate', () => {
      // Requests wait for as long as this event lasts, so it is not extended.
      if (isUpdate) Promise.all([copies.deleteOtherVersions(), this.#noteOpenPages()]).catch(report)
    })
    self.addEventListener('message', event => this.#receive(event))
  }

  /** Whether a URL may be that of a page that is to work offline. */
  isPage(url: URL): boolean {
    if (!url.href.startsWith(self.registration.scope) || isForServer(url)) return false
    const context = { url, request: new Request(url) }
    try {
      return !this.#parts.excluded.some(matcher => matcher.test(context))
    } catch (error) {
      this.#parts.services.emitter.fault(error, url.href)
      return false
    }
  }

  async note(url: URL): Promise<void> {
    if (!this.isPage(url) || this.#parts.services.precache.pageAt?.(url)) return
    await within(this.#copy(url), MAX_WAIT_MS)
  }

  async #copy(page: URL): Promise<void> {
    const { copies, router } = this.#parts
    const isStored = await copies.save(page, HTML)
    if (isStored && router) await copies.save(page, router)
  }

  #receive(event: ExtendableMessageEvent): void {
    const message = event.data as WorkerMessage | null | undefined
    if (message?.freshet === 'connect') event.ports[0]?.postMessage(REPORT_VISITS)
    if (message?.freshet === 'visit') event.waitUntil(this.note(resourceUrl(message.url)))
  }

  async #noteOpenPages(): Promise<void> {
    const pages = await self.clients.matchAll({ includeUncontrolled: true })
    await Promise.all(pages.map(({ url }) => this.note(resourceUrl(url))))
  }
}
