import { isWebKit } from '../../common/engine.js'
import { isWrite, withoutFragment } from '../../common/http.js'
import { clock } from '../../common/platform/clock.js'
import type { WorkerMessage } from '../../common/protocol.js'
import type { UserRecord } from '../../common/user/record.js'
import { ASSUMED_OPEN_MS, carriesCookies, CLOCK_ERROR_MS } from '../../common/user/session.js'
import { markHandled } from '../../common/waiting.js'
import { getContainer } from '../link/container.js'
import { ownRequests, type PlainRequest } from './plain-requests.js'
import type { SharedRecord } from './shared-record.js'

/** A quick write may end before the page has heard that it has begun. */
const KEEP_MS = 5000
/** Firefox calls a beacon `other`. */
const BY_SCRIPT = /^(fetch|xmlhttprequest|beacon|other)$/

/** A request of this page's, by the device's clock. */
interface Span {
  url: string
  startedAt: number
  endedAt: number
}

interface PlainWrite {
  url: string
  /** By the device's clock: when the worker saw it, and the first end of a request that may have been it. */
  begunAt: number
  endedAt: number
  /** When it was last known to be open, by the page's clock. */
  openAt: number
}

/**
 * Reads in Resource Timing what the worker cannot see: when a plain write has ended, a 401 that no route was given,
 * and whatever the page sends while no worker controls it, which may be a write or a frame's navigation.
 */
export class UnseenRequests {
  /** What began before this, by the page's clock, says nothing of the user who was named then. */
  namedAt = 0
  readonly #record: SharedRecord
  readonly #observer: PerformanceObserver | undefined
  #controlledAt = Infinity
  /** The client's own requests, by the page's clock. It sees their outcome itself. */
  readonly #own = new Set<Span>()
  readonly #unreported = new Set<Span>()
  /** The plain writes, of any tab, that are open or have just been. */
  readonly #writes = new Map<string, PlainWrite>()

  constructor(record: SharedRecord) {
    this.#record = record
    if (!globalThis.document || !globalThis.PerformanceObserver) return
    const container = getContainer()
    if (container?.controller) this.#controlledAt = 0
    container?.addEventListener('controllerchange', () => {
      this.#controlledAt = Math.min(this.#controlledAt, clock.uptime())
    })
    this.#observer = new PerformanceObserver(list => this.#look(list.getEntries()))
    this.#observer.observe({ type: 'resource' })
    document.addEventListener('load', event => this.#hearLoad(event), { capture: true })
    record.listeners.add(changed => this.#hear(changed))
  }

  get isControlled(): boolean {
    return this.#controlledAt < Infinity
  }

  async sendOwn(request: Request, send: () => Promise<Response>): Promise<Response> {
    ownRequests.add(request)
    const span = { url: withoutFragment(request.url), startedAt: clock.uptime(), endedAt: Infinity }
    for (const other of this.#own) {
      if (span.startedAt - other.endedAt > ASSUMED_OPEN_MS) this.#own.delete(other)
    }
    this.#own.add(span)
    return send().finally(() => {
      span.endedAt = clock.uptime()
    })
  }

  /**
   * For a call that no worker has heard of. A write counts from its beginning, as its cookies land before its answer
   * does. One that fails may have been answered with a redirect.
   */
  async noteOutcome({ method, url, credentials }: Request, sending: Promise<Response>): Promise<Response> {
    if (!this.#observer || !carriesCookies(credentials, url)) return sending
    if (isWrite(method) && navigator.onLine) this.#noteAnswer(url)
    const [outcome] = await Promise.allSettled([sending])
    const status = outcome.status === 'fulfilled' ? outcome.value.status : undefined
    const counts = isWrite(method) ? status !== undefined || navigator.onLine : status === 401
    if (counts) this.#noteAnswer(url)
    return sending
  }

  /** WebKit's Resource Timing has no status, and every engine's shows a write only when it has ended. */
  notePlain({ method, url, credentials, ended }: PlainRequest): void {
    if (!url.startsWith('http') || !carriesCookies(credentials, url)) return
    const { namedAt } = this
    if (isWrite(method)) this.noteBeginning(url)
    void ended.then(isUnrouted401 => {
      if (isUnrouted401 && namedAt === this.namedAt) this.#noteAnswer(url)
    })
  }

  /** For a write or a navigation. */
  noteBeginning(url: string): void {
    if (!this.isControlled && navigator.onLine) this.#noteAnswer(url)
  }

  catchUp(): void {
    this.#look(this.#observer?.takeRecords() ?? [])
  }

  #look(entries: PerformanceEntry[]): void {
    for (const entry of entries as PerformanceResourceTiming[]) {
      const { startTime, responseEnd, responseStatus, initiatorType, serverTiming } = entry
      const url = withoutFragment(entry.name)
      const isByScript = BY_SCRIPT.test(initiatorType)
      if (!url.startsWith('http') || startTime < this.namedAt || (!isByScript && responseStatus !== 401))
        continue
      const isRouted = serverTiming?.some(({ name }) => name === 'freshet')
      if (isRouted || this.#takeOwn(url, startTime)) continue
      // WebKit gives no status, and no entry for a request that has failed.
      const isUnseen = startTime < this.#controlledAt && responseStatus !== 0
      if (isUnseen || responseStatus === 401) this.#noteAnswer(url)
      const offset = clock.now() - clock.uptime()
      this.#unreported.add({ url, startedAt: startTime + offset, endedAt: responseEnd + offset })
    }
    this.#report()
  }

  /** A form that is posted to a frame leaves no entry. */
  #hearLoad({ target }: Event): void {
    const isOwnPage = (target as HTMLIFrameElement).contentDocument?.URL.startsWith(`${location.origin}/`)
    if (isOwnPage && !this.isControlled)
      markHandled(this.#record.note({ type: 'answered' }, { type: 'navigated' }))
  }

  #noteAnswer(url: string): void {
    const { origin } = new URL(url)
    const { latest } = this.#record
    const hasNoEffect = latest?.doubtTurn && !latest.awaitsNaming
    if (!hasNoEffect) markHandled(this.#record.note({ type: 'answered', origin }))
  }

  #takeOwn(url: string, startTime: number): boolean {
    const own = [...this.#own].find(span => span.url === url && covers(span, startTime))
    return !!own && this.#own.delete(own)
  }

  #hear({ open }: UserRecord): void {
    const now = clock.uptime()
    for (const { id, url, begunAt } of open) {
      if (url) this.#writes.set(id, { url, begunAt, endedAt: Infinity, ...this.#writes.get(id), openAt: now })
    }
    for (const [id, { openAt }] of this.#writes) {
      if (now - openAt > ASSUMED_OPEN_MS) this.#writes.delete(id)
    }
    this.#report()
  }

  #report(): void {
    for (const span of this.#unreported) {
      const { url, endedAt } = span
      const write = [...this.#writes.values()].find(write => mayBe(span, write))
      if (write) {
        write.endedAt = Math.min(write.endedAt, endedAt)
        getContainer()?.controller?.postMessage({ freshet: 'ended', url, endedAt } satisfies WorkerMessage)
      }
      if (write || Math.abs(clock.now() - endedAt) > KEEP_MS) this.#unreported.delete(span)
    }
  }
}

/** An entry shows no method, so its times must fit. WebKit's begins only when the worker has let the request go. */
function mayBe(span: Span, { url, begunAt, endedAt }: PlainWrite): boolean {
  if (span.url !== url) return false
  if (!isWebKit()) return covers(span, begunAt)
  return begunAt - CLOCK_ERROR_MS <= span.startedAt && span.startedAt < endedAt
}

const covers = ({ startedAt, endedAt }: Span, time: number) =>
  startedAt - CLOCK_ERROR_MS <= time && time <= endedAt + CLOCK_ERROR_MS
