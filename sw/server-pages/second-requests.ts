import { clock } from '../../common/platform/clock.js'
import { HTML, withParam, type Form, type PageCopies } from './page-copies.js'
import type { StaticPages } from './static-pages.js'

const DAY_MS = 86_400_000

interface Parts {
  copies: PageCopies
  router: Form | undefined
  staticPages: StaticPages | undefined
}

/**
 * An empty entry that says when the server was asked, whatever it answered. It is stored like a copy, so it goes
 * with the version's or the user's copies, and leaves no trace of where an erased user has been.
 */
const receiptFor = (form: Form): Form => ({
  contentType: /^text\/plain/,
  urlOf: page => withParam(form.urlOf(page), 'freshet-asked'),
  headers: {},
})

/** The clock may have been set back. */
const isRecent = (time: number | undefined) => time !== undefined && Math.abs(clock.now() - time) < DAY_MS

/** Asks the server for a visited page as a stranger. A request can have an effect there, so it asks seldom. */
export class SecondRequests {
  readonly #parts: Parts

  constructor(parts: Parts) {
    this.#parts = parts
  }

  /** Fetches the forms of a page that have neither been stored nor asked for in the last day. */
  async sendDue(page: URL): Promise<void> {
    const { copies, router, staticPages } = this.#parts
    // A query may hold a ticket that works only once.
    if (page.search || isRecent(await staticPages?.askedAt(page))) return
    if (await this.#isDue(page, HTML)) await this.#send(page, HTML)
    if (!router || !(await this.#isDue(page, router))) return
    if (await copies.storedAt(page, HTML)) await this.#send(page, router)
  }

  /** Resolves with whether that could be stored. */
  countAsAsked(page: URL, form: Form): Promise<boolean> {
    return this.#parts.copies.keep(page, receiptFor(form), new Response(''))
  }

  async #isDue(page: URL, form: Form): Promise<boolean> {
    const { copies } = this.#parts
    if (isRecent(await copies.storedAt(page, receiptFor(form)))) return false
    return !isRecent(await copies.storedAt(page, form))
  }

  async #send(page: URL, form: Form): Promise<void> {
    const { copies } = this.#parts
    // The receipt comes first, as the worker may be stopped at any time. A store that refuses it takes no copy either.
    if (!(await this.countAsAsked(page, form))) return
    const { hasNetworkFailed } = await copies.fetch(page, form)
    if (hasNetworkFailed) await copies.delete(page, [receiptFor(form)])
  }
}
