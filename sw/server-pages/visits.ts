import { parseDirectives } from '../../common/directives.js'
import { resourceUrl } from '../../common/http.js'
import { nameOf } from '../../common/names.js'
import { clock } from '../../common/platform/clock.js'
import { REPORT_VISITS, type WorkerMessage } from '../../common/protocol.js'
import { within } from '../../common/waiting.js'
import type { Services } from '../pipeline/services.js'
import { mayBeOneUsers } from '../policy/personal.js'
import type { IsPage } from './is-page.js'
import { HTML, type Form, type PageCopies } from './page-copies.js'
import type { SecondRequests } from './second-requests.js'

/** How long a copy may hold up an install or an update. */
const MAX_WAIT_MS = 10_000

interface Parts {
  services: Services
  copies: PageCopies
  router: Form | undefined
  secondRequests: SecondRequests
  isPage: IsPage
}

/** Keeps the copies of the pages that the user visits: by a navigation, by a router, or before this worker came. */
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

  /** For the server's answer to a navigation, before anything has read it. */
  async noteNavigation(page: URL, response: Response): Promise<void> {
    const { copies, secondRequests } = this.#parts
    if (!this.#isCopied(page)) return
    if (isGone(response)) return this.#inTurn(page, () => this.#deleteCopies(page))
    if (!isInForm(response, HTML)) return
    const copy = this.#mayBeKept(response) && response.clone()
    await this.#inTurn(page, async () => {
      if (copy) await copies.keep(page, HTML, copy)
      await secondRequests.sendDue(page)
    })
  }

  /** The same for a router's request, at `url`, for a page's data. The visit itself is reported by the page. */
  async noteData(page: URL, form: Form, url: URL, response: Response): Promise<void> {
    const { copies, secondRequests } = this.#parts
    if (!this.#isCopied(page)) return
    if (isGone(response)) {
      return this.#inTurn(page, async () => {
        await this.#deleteCopies(page)
        if (!page.search) await secondRequests.countAsAsked(page, HTML)
      })
    }
    const isWhole = url.href === form.urlOf(page).href
    if (!isWhole || !isInForm(response, form) || !this.#mayBeKept(response)) return
    const copy = response.clone()
    await this.#inTurn(page, () => copies.keep(page, form, copy))
  }

  async #noteVisit(page: URL): Promise<void> {
    if (this.#isCopied(page)) await this.#inTurn(page, () => this.#parts.secondRequests.sendDue(page))
  }

  #isCopied(page: URL): boolean {
    const { isPage, services } = this.#parts
    return isPage(page) && !services.precache.pageAt?.(page)
  }

  /** Whether what a user was sent may itself be the copy. */
  #mayBeKept({ url, status, headers, redirected }: Response): boolean {
    const directives = parseDirectives(headers.get('cache-control'))
    if (redirected || directives.has('no-store')) return false
    const now = clock.now()
    const facts = { url, status, headers, directives, redirected, sentAt: now, receivedAt: now }
    return this.#parts.services.isPublic || !mayBeOneUsers(facts)
  }

  #deleteCopies(page: URL): Promise<void> {
    const { copies, router } = this.#parts
    return copies.delete(page, router ? [HTML, router] : [HTML])
  }

  /** Two visits at once would each find that the page has yet to be asked for. */
  async #inTurn(page: URL, work: () => Promise<unknown>): Promise<void> {
    const lock = nameOf(self.registration.scope, `page ${encodeURIComponent(page.href)}`)
    await within(navigator.locks.request(lock, work), MAX_WAIT_MS)
  }

  #receive(event: ExtendableMessageEvent): void {
    const message = event.data as WorkerMessage | null | undefined
    if (message?.freshet === 'connect') event.ports[0]?.postMessage(REPORT_VISITS)
    if (message?.freshet === 'visit') event.waitUntil(this.#noteVisit(resourceUrl(message.url)))
  }

  async #noteOpenPages(): Promise<void> {
    const pages = await self.clients.matchAll({ includeUncontrolled: true })
    await Promise.all(pages.map(({ url }) => this.#noteVisit(resourceUrl(url))))
  }
}

const isGone = ({ status }: Response) => status === 404 || status === 410

const isInForm = ({ status, headers }: Response, form: Form) =>
  status === 200 && form.contentType.test(headers.get('content-type') ?? '')
