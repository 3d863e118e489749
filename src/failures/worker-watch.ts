import type { FailureLog } from './failure-log.js'
import { watchInstall } from './install.js'
import { reportScriptFailure } from './script.js'
import { watchSilence } from './silence.js'

/** Is told what the link does, and watches each worker that it meets for failures. */
export class WorkerWatch {
  readonly #log: FailureLog
  readonly #linkTimeoutMs: number
  readonly #installs = new WeakSet<ServiceWorker>()
  /** For each worker that the page has called, the function that notes its answer. */
  readonly #called = new WeakMap<ServiceWorker, (answered: true) => void>()

  constructor(log: FailureLog, linkTimeoutMs: number) {
    this.#log = log
    this.#linkTimeoutMs = linkTimeoutMs
  }

  registerFailed(url: string, scope: string, error: Error): void {
    void reportScriptFailure(this.#log, url, scope, error)
  }

  /** It may be told of one registration many times. */
  found(registration: ServiceWorkerRegistration): void {
    registration.addEventListener('updatefound', this.#onUpdateFound)
    this.#watchInstall(registration)
  }

  called(worker: ServiceWorker, registration: ServiceWorkerRegistration): void {
    if (this.#called.has(worker)) return
    const answered = new Promise<true>(resolve => this.#called.set(worker, resolve))
    void watchSilence(this.#log, worker, registration, answered, this.#linkTimeoutMs)
  }

  answered(worker: ServiceWorker): void {
    this.#called.get(worker)?.(true)
  }

  readonly #onUpdateFound = ({ target }: Event): void => {
    this.#watchInstall(target as ServiceWorkerRegistration)
  }

  #watchInstall(registration: ServiceWorkerRegistration): void {
    const worker = registration.installing
    if (!worker || this.#installs.has(worker)) return
    this.#installs.add(worker)
    void watchInstall(this.#log, worker, registration)
  }
}
