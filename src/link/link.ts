import { ignore } from '../../common/waiting.js'
import { Connection, type Api } from './connection.js'
import { findRegistration, type WorkerLocation } from './registration.js'

/** Whether calls reach the worker. If they do not, they go straight to the network. */
export type LinkState = { linked: true } | { linked: false; reason: string }

/** A worker can die between waking and answering, so the greeting is repeated. */
const KNOCK_EVERY_MS = 500
const MAX_SENDS = 4

/** The page's lasting tie to whichever worker is current. It reconnects on demand and never hangs. */
export class Link {
  readonly ready: Promise<LinkState>
  readonly registration: Promise<ServiceWorkerRegistration | undefined>
  /** Run on each new connection before any call, to restore what the worker keeps only in memory. */
  readonly greetings = new Set<(api: Api) => unknown>()
  /** Why calls do not wait for the worker at present. */
  reason: string | undefined
  /** There will be no worker for as long as this page lives. */
  ended = false
  /** It ended because the worker has been replaced by one that serves nothing. */
  isSwitchedOff = false

  readonly #timeoutMs: number
  #registration: ServiceWorkerRegistration | undefined
  #current: Connection | undefined
  #waiting: Promise<Connection | undefined> | undefined
  #stopWaiting: ((connection?: Connection) => void) | undefined
  #lastTime = 0

  constructor(location: WorkerLocation, timeoutMs: number) {
    this.#timeoutMs = timeoutMs
    this.ready = this.connect().then(connection =>
      connection ? { linked: true } : { linked: false, reason: this.reason! },
    )
    this.registration = findRegistration(location).then(
      registration => {
        this.#registration = registration
        this.#knock()
        return registration
      },
      (error: Error) => void this.end(`The worker failed to start: ${error.message}`),
    )
  }

  /** The time, made to rise strictly, so that the worker can tell which of two actions came first. */
  now(): number {
    const now = Date.now()
    return (this.#lastTime = now === Math.floor(this.#lastTime) ? this.#lastTime + 0.001 : now)
  }

  /** Gives up on the worker for good. */
  end(reason: string): void {
    this.ended = true
    this.reason = reason
    this.#current = undefined
    this.#stopWaiting?.()
  }

  /** The live connection, or `undefined` if there is none within the time allowed. */
  async connect(): Promise<Connection | undefined> {
    if (this.#current?.alive || this.ended) return this.#current
    this.#waiting ??= new Promise(resolve => {
      const knocking = setInterval(() => this.#knock(), KNOCK_EVERY_MS)
      const deadline = setTimeout(() => {
        this.reason = `The worker did not answer within ${this.#timeoutMs} ms`
        this.#stopWaiting?.()
      }, this.#timeoutMs)
      this.#stopWaiting = connection => {
        clearInterval(knocking)
        clearTimeout(deadline)
        this.#waiting = undefined
        resolve(connection)
      }
      // A worker that has just stopped to make way for an update must not be woken again.
      const isMakingWay =
        this.#registration?.waiting && performance.now() - (this.#current?.closedAt ?? 0) < KNOCK_EVERY_MS
      if (!isMakingWay) queueMicrotask(() => this.#knock())
    })
    // Once the worker has kept one call waiting in vain, later ones leave it to answer in its own time.
    return this.reason ? undefined : this.#waiting
  }

  /** Runs `task`, again if the worker dies under it. `undefined` means that no worker could be had. */
  async run<T>(
    task: (connection: Connection) => Promise<T>,
    sends = MAX_SENDS,
  ): Promise<{ value: T } | undefined> {
    while (sends--) {
      const connection = await this.connect()
      if (!connection) return
      try {
        return { value: await task(connection) }
      } catch (error) {
        if (connection.alive) throw error
      }
    }
  }

  /** Like `run`, but an order that finds no worker is kept, and is the first thing that the next one hears. */
  async order<T>(order: (api: Api) => Promise<T>): Promise<{ value: T } | undefined> {
    const reply = await this.run(connection => connection.ask(order))
    if (!reply && !this.ended) {
      const once = (api: Api) =>
        order(api)
          .finally(() => this.greetings.delete(once))
          .catch(ignore)
      this.greetings.add(once)
    }
    return reply
  }

  #knock(): void {
    const registration = this.#registration
    if (!registration || this.ended) return
    // On the first visit the worker serves posted calls while it is still installing.
    const worker = registration.active ?? registration.waiting ?? registration.installing
    if (!worker) return this.end('The worker failed to install, or was unregistered')
    const connection = new Connection(worker, () => {
      this.isSwitchedOff = true
      this.end('The kill switch removed the worker')
    })
    void connection.open().then(() => {
      if (this.#current?.alive || this.ended || worker.state === 'redundant') return connection.close()
      this.#current = connection
      this.reason = undefined
      // Calls in flight stay with a replaced worker for as long as it lives. New ones go to its successor.
      worker.addEventListener('statechange', () => {
        if (worker.state === 'redundant' && this.#current === connection) this.#current = undefined
      })
      for (const greet of this.greetings) greet(connection.api)
      this.#stopWaiting?.(connection)
    })
  }
}
