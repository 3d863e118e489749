export interface WorkerLocation {
  /**
   * The worker's script, which the client registers. Leave it out if the app registers the worker itself.
   * @example '/sw.js'
   */
  workerUrl?: string | URL
  /** `'classic'` by default. */
  workerType?: 'classic' | 'module'
  /** The registration's scope. By default, the folder of `workerUrl`. */
  scope?: string | URL
}

/** The registration to talk to. Rejects with the reason why there can be none. */
export async function findRegistration({
  workerUrl,
  workerType,
  scope,
}: WorkerLocation): Promise<ServiceWorkerRegistration> {
  if (!globalThis.document || !navigator.serviceWorker || !navigator.locks) {
    throw new Error(
      globalThis.isSecureContext === false
        ? 'service workers need HTTPS or localhost'
        : 'service workers are not available here',
    )
  }
  const container = navigator.serviceWorker
  if (!workerUrl) return (await container.getRegistration(scope)) ?? container.ready

  const scopeUrl = scope
    ? new URL(scope, document.baseURI)
    : new URL('./', new URL(workerUrl, document.baseURI))
  const existing = container.getRegistration(scopeUrl)
  const registered = container.register(workerUrl, { type: workerType, scope: scopeUrl.href })
  // `register` queues behind an update that is installing, and a worker that is there can serve meanwhile.
  return Promise.race([
    registered,
    existing.then(found => (found?.scope === scopeUrl.href && found.active ? found : registered)),
  ])
}
