/** The registration with this very scope, where the browser would also give an outer one. With none, the page's. */
export async function getRegistration(
  scope: string | undefined,
): Promise<ServiceWorkerRegistration | undefined> {
  const found = await navigator.serviceWorker.getRegistration(scope)
  return !scope || found?.scope === scope ? found : undefined
}
