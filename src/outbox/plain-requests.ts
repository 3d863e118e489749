import type { UnseenRequests } from '../user/unseen-requests.js'

const watched = new WeakSet<UnseenRequests>()

/**
 * Stands in for the worker in a page that has none, and tells when a plain request or a navigation begins. Resource
 * Timing shows only the end, by when a waiting write may have left with a sign-in's cookies.
 */
export function watchPlainRequests(requests: UnseenRequests): void {
  if (requests.isControlled || watched.has(requests)) return
  watched.add(requests)

  const { fetch } = self
  self.fetch = (input, init) => {
    const request = Object(input) as Partial<Request>
    const method = init?.method ?? request.method ?? 'GET'
    requests.noteBeginning(method, request.url ?? String(input), init?.credentials ?? request.credentials)
    return fetch(input, init)
  }

  const { open } = XMLHttpRequest.prototype
  XMLHttpRequest.prototype.open = function (method: string, url: string | URL, ...more: unknown[]) {
    Reflect.apply(open, this, [method, url, ...more])
    // `withCredentials` is set later.
    requests.noteBeginning(method, url, 'include')
  }

  // No other event comes ahead of every form, link and script that navigates. It does not say where to.
  const noteLeaving = () => requests.noteBeginning('POST', location.href)
  const watchFrame = (frame: HTMLIFrameElement) =>
    frame.contentDocument?.defaultView?.addEventListener('beforeunload', noteLeaving)
  addEventListener('beforeunload', noteLeaving)
  document.querySelectorAll('iframe').forEach(watchFrame)
  document.addEventListener('load', ({ target }) => watchFrame(target as HTMLIFrameElement), {
    capture: true,
  })
}
