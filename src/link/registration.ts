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

/** The scope that the location implies, if it names one. */
export function scopeOf({ workerUrl, scope }: WorkerLocation): string | undefined {
  if (scope) return new URL(scope, document.baseURI).href
  if (workerUrl) return new URL('./', new URL(workerUrl, document.baseURI)).href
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

  const scopeUrl = scopeOf({ workerUrl, scope })!
  const existing = container.getRegistration(scopeUrl)
  const registered = container.register(workerUrl, { type: workerType, scope: scopeUrl })
  // `register` queues behind an update that is installing, and a worker that is there can serve meanwhile.
  const activeOrRegistered = existing.then(found => {
    const canServe = found?.scope === scopeUrl && found.active !== null
    return canServe ? found : registered
  })
  return Promise.race([registered, activeOrRegistered])
}
