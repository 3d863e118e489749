import { clock } from '../../common/platform/clock.js'
import { REPORT_VISITS, SWITCHED_OFF } from '../../common/protocol.js'
import type { WorkerWatch } from '../failures/worker-watch.js'
import { Connection, type Api } from './connection.js'
import { Controller } from './controller.js'
import { getRegistration } from './get-registration.js'
import { findRegistration } from './registration.js'
import { reportVisits } from './visits.js'
import { scopeOf, type WorkerLocation } from './worker-location.js'

/** Whether calls reach the worker. If they do not, they go straight to the network. */
export type LinkState = { linked: true } | { linked: false; reason: string }

/** Wraps what the worker answered, so that an answer of `undefined` differs from no answer. */
export interface Reply<T> {
  value: T
}

/** A worker can die between waking and answering, so the attempt to connect is repeated. */
const CONNECT_RETRY_MS = 500
/** How many times a task is tried if the worker keeps stopping. */
const MAX_TRIES = 4

/** The page's link to whichever worker is current. It reconnects on demand and never hangs. */
export class Link {
  readonly ready: Promise<LinkState>
  readonly registration: Promise<ServiceWorkerRegistration | undefined>
  /** The scope that the app named, if any. It is resolved once, as the page's address may change. */
  readonly scope: string | undefined
  readonly controller: Controller
  readonly timeoutMs: number
  /** What workers have said of themselves as they connected. */
  readonly notices = new Set<string>()
  /** Run on each new connection before any call, to restore what the worker keeps only in memory. */
  readonly connectListeners = new Set<(api: Api) => unknown>()
  /** Why calls do not wait for the worker at present. */
  downReason: string | undefined
  /** There will be no worker for as long as this page lives. */
  hasEnded = false
  /** It ended because the worker has been replaced by one that serves nothing. */
  isSwitchedOff = false

  readonly #watch: WorkerWatch
  readonly #isRegisteredByApp: boolean
  #registration: ServiceWorkerRegistration | undefined
  #current: Connection | undefined
  #connecting: Promise<Connection | undefined> | undefined
  #finishConnecting: ((connection?: Connection) => void) | undefined
  #lastTime = 0

  constructor(location: WorkerLocation, timeoutMs: number, watch: WorkerWatch) {
    this.scope = scopeOf(location)
    this.controller = new Controller(this.scope)
    this.timeoutMs = timeoutMs
    this.#watch = watch
    this.#isRegisteredByApp = !location.workerUrl
    this.ready = this.connect().then(connection =>
      connection ? { linked: true } : { linked: false, reason: this.downReason! },
    )
    this.registration = findRegistration(location, this.scope, watch).then(
      registration => {
        this.#registration = registration
        watch.found(registration)
        this.#tryToConnect()
        return registration
      },
      (error: Error) => {
        this.#end(`The worker failed to start: ${error.message}`)
        return undefined
      },
    )
  }

  /** The latest connection, which may have closed. Reading it wakes no worker. */
  get connection(): Connection | undefined {
    return this.#current
  }

  /** Why a task has just got no reply. */
  get failureReason(): string {
    return this.downReason ?? 'The worker kept stopping'
  }

  /** The time, made to rise strictly, so that the worker can tell which of two actions came first. */
  now(): number {
    const now = clock.now()
    const isSameMillisecond = now === Math.floor(this.#lastTime)
    this.#lastTime = isSameMillisecond ? this.#lastTime + 0.001 : now
    return this.#lastTime
  }

  /** The live connection, or `undefined` if there is none within the time allowed. */
  async connect(): Promise<Connection | undefined> {
    if (this.#current?.isAlive || this.hasEnded) return this.#current
    this.#connecting ??= this.#startConnecting()
    // After one timeout, later calls do not wait. The attempts go on in the background.
    return this.downReason ? undefined : this.#connecting
  }

  /** Runs `task`, and again if the worker stops meanwhile. `undefined` means that no worker could be reached. */
  async run<T>(task: (connection: Connection) => Promise<T>): Promise<Reply<T> | undefined> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const connection = await this.connect()
      if (!connection) return undefined
      try {
        return { value: await task(connection) }
      } catch (error) {
        if (connection.isAlive) throw error
      }
    }
    return undefined
  }

  /** `run`, for a task that only waits for the worker's reply. */
  send<T>(message: (api: Api) => Promise<T>): Promise<Reply<T> | undefined> {
    return this.run(connection => connection.ask(message))
  }

  /** Like `send`, but a message that reaches no worker is queued, and goes first on the next connection. */
  async sendOrQueue<T>(message: (api: Api) => Promise<T>): Promise<Reply<T> | undefined> {
    const reply = await this.send(message)
    if (!reply && !this.hasEnded) this.#queue(message)
    return reply
  }

  /** The reply's value, or `withoutWorker` where no worker can run. Throws if there is one and it did not answer. */
  unwrap<T>(reply: Reply<T> | undefined, withoutWorker: T): T {
    if (reply) return reply.value
    if (this.hasEnded) return withoutWorker
    throw new Error(this.failureReason)
  }

  /** The message is sent on each new connection, until a worker has answered it. */
  #queue(message: (api: Api) => Promise<unknown>): void {
    const sendQueued = async (api: Api) => {
      try {
        await message(api)
      } catch {
        // The sender was told that there was no reply, and has stopped waiting. One that must hear of a
        // late failure catches it inside its message.
      }
      this.connectListeners.delete(sendQueued)
    }
    this.connectListeners.add(sendQueued)
  }

  #startConnecting(): Promise<Connection | undefined> {
    return new Promise(resolve => {
      const retryTimer = clock.setInterval(() => this.#tryToConnect(), CONNECT_RETRY_MS)
      const deadline = clock.setTimeout(() => {
        this.downReason = this.#explainTimeout()
        this.#finishConnecting?.()
      }, this.timeoutMs)
      this.#finishConnecting = connection => {
        clock.clear(retryTimer)
        clock.clear(deadline)
        this.#connecting = undefined
        resolve(connection)
      }
      // Waking a worker that has just stopped for an update would hold the update back.
      if (!this.#hasJustStoppedForUpdate()) queueMicrotask(() => this.#tryToConnect())
    })
  }

  #explainTimeout(): string {
    const isUnregistered = this.scope && this.#isRegisteredByApp && !this.#registration
    if (isUnregistered) return `No worker is active for ${this.scope}`
    return `The worker did not answer within ${this.timeoutMs} ms`
  }

  #hasJustStoppedForUpdate(): boolean {
    if (!this.#registration?.waiting) return false
    const closedAt = this.#current?.closedAt ?? 0
    return clock.uptime() - closedAt < CONNECT_RETRY_MS
  }

  #tryToConnect(): void {
    const registration = this.#registration
    if (!registration || this.hasEnded) return
    // On the first visit the worker serves posted calls while it is still installing.
    const worker = registration.active ?? registration.waiting ?? registration.installing
    if (!worker) {
      void this.#endUnlessRegistered(registration)
      return
    }
    this.#watch.called(worker, registration)
    const connection = new Connection(worker, notice => this.#onNotice(notice, worker, registration))
    void connection.open().then(() => this.#onOpen(connection, worker))
  }

  /** In WebKit, a registration that the page looked up as its first worker started shows none until it has installed. */
  async #endUnlessRegistered(registration: ServiceWorkerRegistration): Promise<void> {
    const [found] = await Promise.allSettled([getRegistration(registration.scope)])
    const isRegistered = found.status === 'fulfilled' && found.value === registration
    if (!isRegistered) this.#end('The worker failed to install, or was unregistered')
  }

  #onNotice(notice: string, worker: ServiceWorker, registration: ServiceWorkerRegistration): void {
    if (notice === REPORT_VISITS && !this.notices.has(notice)) reportVisits(registration)
    this.notices.add(notice)
    if (notice !== SWITCHED_OFF) return
    this.#watch.answered(worker)
    this.isSwitchedOff = true
    this.#end('The kill switch removed the worker')
  }

  #onOpen(connection: Connection, worker: ServiceWorker): void {
    this.#watch.answered(worker)
    if (this.#current?.isAlive || this.hasEnded || worker.state === 'redundant') {
      connection.close()
      return
    }
    this.#current = connection
    this.downReason = undefined
    // Calls in flight stay with a replaced worker for as long as it lives. New ones go to its successor.
    worker.addEventListener('statechange', () => {
      if (worker.state === 'redundant' && this.#current === connection) this.#current = undefined
    })
    for (const listener of this.connectListeners) listener(connection.api)
    this.#finishConnecting?.(connection)
  }

  /** Gives up on the worker for good. */
  #end(reason: string): void {
    this.hasEnded = true
    this.downReason = reason
    this.#current = undefined
    this.#finishConnecting?.()
  }
}
