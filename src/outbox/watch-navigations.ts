import type { UnseenRequests } from '../user/unseen-requests.js'

const watched = new WeakSet<UnseenRequests>()

/**
 * Stands in for the worker in a page that has none, and tells when a navigation begins. By its end, a waiting write
 * may have left with a sign-in's cookies.
 */
export function watchNavigations(requests: UnseenRequests): void {
  if (requests.isControlled || watched.has(requests)) return
  watched.add(requests)

  // No other event comes ahead of every form, link and script that navigates. It does not say where to.
  const noteLeaving = () => requests.noteBeginning(location.href)
  const watchFrame = (frame: HTMLIFrameElement) =>
    frame.contentDocument?.defaultView?.addEventListener('beforeunload', noteLeaving)
  addEventListener('beforeunload', noteLeaving)
  document.querySelectorAll('iframe').forEach(watchFrame)
  document.addEventListener('load', ({ target }) => watchFrame(target as HTMLIFrameElement), {
    capture: true,
  })
}
