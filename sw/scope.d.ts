// The `WebWorker` lib types `self` for workers in general.
interface WorkerGlobalScope extends Pick<
  ServiceWorkerGlobalScope,
  'clients' | 'registration' | 'serviceWorker' | 'skipWaiting'
> {
  /** Older browsers have none. */
  readonly cookieStore: CookieStore
  addEventListener<Type extends keyof ServiceWorkerGlobalScopeEventMap>(
    type: Type,
    listener: (event: ServiceWorkerGlobalScopeEventMap[Type]) => unknown,
  ): void
}
