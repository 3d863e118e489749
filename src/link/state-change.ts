export function nextStateChange(worker: ServiceWorker): Promise<Event> {
  return new Promise(resolve => worker.addEventListener('statechange', resolve, { once: true }))
}
