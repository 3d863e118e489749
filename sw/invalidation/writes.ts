import { NetworkError } from '../../common/errors.js'
import { clock } from '../../common/platform/clock.js'
import type { EndedWrite, ResponseHead, WriteOutcome } from '../../common/protocol.js'
import type { Target, UrlTarget } from '../../common/target.js'
import { markHandled, whenEnded, within } from '../../common/waiting.js'
import type { Change } from '../../common/watch.js'
import { groupsInvalidatedBy } from '../policy/groups.js'
import { hasSucceeded, urlsNamedBy } from '../policy/writes.js'
import type { Routed, Router } from '../routing/router.js'
import type { State } from '../store/state.js'
import { STORAGE_TIMEOUT_MS } from '../store/storage-timeout.js'
import type { Store } from '../store/store.js'
import type { Announcer } from './announcer.js'
import { ExpectedEvents } from './expected-events.js'
import { PendingWrites } from './pending-writes.js'
import type { WriteNote, WriteNotes } from './write-notes.js'

type Write = Routed & { madeAt: number }

/** A write that the worker is sending itself. */
export interface ProxiedWrite {
  /** Invalidates, unless the server refused the write. */
  end(response: ResponseHead): Promise<unknown>
  /** The request failed, though the server may have acted on it. */
  fail(): Promise<unknown>
  /** Ends the write with no invalidation. For a fetch event, which the browser can repeat: its answer has left. */
  forget(): Promise<unknown>
}

/** Chromium repeats a fetch event as soon as it has started the worker again. */
const REPEAT_WITHIN_MS = 5000

const describe = ({ request, url }: Routed, clientId: string) => `${clientId} ${request.method} ${url.href}`

/** The store reports its own faults, and holds back lookups until it is done, so a write need not wait long. */
const waitBriefly = (change: Promise<unknown>) => within(whenEnded(change), STORAGE_TIMEOUT_MS)

/**
 * Invalidates for writes. The worker learns of one in three ways:
 * - A plain write is a fetch event that is left to the browser. The worker sees only its start.
 * - A client write is sent by the page, which tells the worker when it begins and ends.
 * - A proxied write goes through the pipeline, and the worker sends it.
 */
export class Writes {
  readonly expectedEvents = new ExpectedEvents()
  readonly #store: Store
  readonly #router: Router
  readonly #notes: WriteNotes
  readonly #announcer: Announcer
  readonly #pending = new PendingWrites()
  /** Proxied writes that the worker was sending when it last died. */
  readonly #interrupted = new Set<string>()
  #leftoverNotes: WriteNote[] = []
  #isRestored = false

  constructor(store: Store, router: Router, notes: WriteNotes, announcer: Announcer) {
    this.#store = store
    this.#router = router
    this.#notes = notes
    this.#announcer = announcer
    store.shareState({
      prepare: async () => {
        this.#leftoverNotes = await notes.list()
      },
      restore: (state, isNew) => this.#restore(state, isNew),
      save: (state, isForeign) => this.#save(state, isForeign),
    })
  }

  /** Whether the server may still be working on a write that affects one of the URLs. */
  isPendingFor(urls: (string | undefined)[]): boolean {
    return this.#pending.affect(urls)
  }

  /**
   * The write counts as pending for a fixed time, as the worker may not see its end.
   * @param navigationId Empty unless a form has sent it.
   */
  async observePlainWrite(routed: Routed, navigationId: string): Promise<void> {
    const { request, url, route } = routed
    const targets = this.#router.targetsOfWrite(routed)
    // A note costs a few milliseconds of the disk's time, which beacons to no route are spared.
    const note = route && this.#notes.add(request.method, url.href)
    this.#pending.add({ id: navigationId || describe(routed, ''), targets })
    await whenEnded(this.#invalidate('writePending', targets, { ...routed, madeAt: clock.now() }))
    await note?.erase()
  }

  /** Whether a navigation began with a write. If it now reads, the server has finished that write and redirected. */
  endFormWrite(navigationId: string): boolean {
    const ended = navigationId && this.#pending.delete(navigationId)
    if (!ended) return false
    void this.#savePending()
    // What was read meanwhile is validated before it is reused, so nothing need be removed.
    this.#announcer.announce('invalidated', ended.targets)
    return true
  }

  /** For a write on which the server may be at work from now on. */
  beginClientWrite(id: string, write: Write): Promise<unknown> {
    return this.#invalidateAsPending('writeBegun', id, write)
  }

  endClientWrite(id: string, write: Write, outcome: WriteOutcome): Promise<unknown> {
    // A server may still be working on a write whose caller has given up.
    if ('error' in outcome) return this.#invalidateAsPending('writePending', id, write)
    // If the worker has restarted meanwhile, the pending write is yet to be read from disk.
    markHandled(this.#store.ready().then(() => this.#pending.delete(id)))
    const targets = [...this.#router.targetsOfWrite(write), ...this.#targetsNamedBy(outcome, write)]
    return waitBriefly(this.#invalidate('invalidated', targets, write))
  }

  /** Nothing is done as the outbox's tries begin or end: it has each write on disk until this has resolved. */
  endOutboxWrites(writes: EndedWrite[]): Promise<unknown> {
    const end = ({ id, method, url, headers, response }: EndedWrite) => {
      // Only the current user's writes are sent.
      const write = { ...this.#router.find(new Request(url, { method, headers })), madeAt: clock.now() }
      return response
        ? this.endClientWrite(id, write, response)
        : this.#invalidateAsPending('writePending', id, write)
    }
    return Promise.all(writes.map(end))
  }

  /** Resolves when the write may be sent. It is saved first, so that a worker which dies invalidates at its restart. */
  async beginProxiedWrite(write: Write, event: FetchEvent | undefined): Promise<ProxiedWrite> {
    const id = crypto.randomUUID()
    const proxied = event ? describe(write, event.clientId) : id
    const targets = this.#router.targetsOfWrite(write)
    await whenEnded(this.#store.ready())
    const wasInterrupted = this.#interrupted.delete(proxied)
    if (wasInterrupted && clock.uptime() < REPEAT_WITHIN_MS) {
      throw new NetworkError('The worker stopped while it was sending this write')
    }
    this.#pending.add({ id, targets, proxied })
    await this.#savePending()

    return {
      end: response => {
        if (event) this.#pending.add({ id, targets: [], proxied })
        else this.#pending.delete(id)
        const changed = [...(hasSucceeded(response) ? targets : []), ...this.#targetsNamedBy(response, write)]
        return waitBriefly(this.#invalidate('invalidated', changed, write))
      },
      fail: () => this.#invalidateAsPending('writePending', id, write),
      forget: () => {
        this.#pending.delete(id)
        return this.#savePending()
      },
    }
  }

  #targetsNamedBy(response: ResponseHead, { url }: Routed): Target[] {
    const urls = urlsNamedBy(response, url).flatMap(href => this.#router.targetsOfUrl(href))
    return [...urls, ...groupsInvalidatedBy(response, url.href)]
  }

  #invalidateAsPending(type: Change['type'], id: string, write: Write): Promise<unknown> {
    const targets = this.#router.targetsOfWrite(write)
    this.#pending.add({ id, targets })
    return waitBriefly(this.#invalidate(type, targets, write))
  }

  /** The pending writes are saved in the same transaction. */
  #invalidate(type: Change['type'], targets: Target[], by?: Write): Promise<unknown> {
    const write = by && { method: by.request.method, url: by.url.href, madeAt: by.madeAt }
    const removed = this.#store.remove(targets, 'invalidated', { write })
    this.#announcer.announce(type, targets)
    return removed
  }

  #savePending(): Promise<unknown> {
    return waitBriefly(this.#store.saveState())
  }

  /** Invalidates for the writes that the worker left unfinished when it last died. */
  #restore(state: State, isNew: boolean): void {
    this.#pending.mergeFrom(state)
    this.#isRestored = true
    const invalidate = (id: string, targets: UrlTarget[]) => {
      this.#pending.add({ id, targets })
      return this.#invalidate('writePending', targets)
    }
    for (const { method, url, erase } of this.#leftoverNotes.splice(0)) {
      const routed = this.#router.find(new Request(url, { method }))
      markHandled(invalidate(url, this.#router.targetsOfWrite(routed)).then(erase))
    }
    // A new record lists only what this worker is sending now.
    if (isNew) return
    for (const { id, targets, proxied } of state.fences) {
      if (!proxied) continue
      this.#interrupted.add(proxied)
      markHandled(invalidate(id, targets))
    }
  }

  #save(state: State, isForeign: boolean): void {
    // What memory holds replaces the record's list, so it must first take in any that it has not seen.
    if (isForeign || !this.#isRestored) this.#pending.mergeFrom(state)
    this.#pending.saveTo(state)
  }
}
