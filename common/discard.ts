import { markHandled } from './waiting.js'

/**
 * Cancels a body that nobody will read, which frees its connection. Cancelling a body that has already broken
 * rejects with that failure, and nobody is left to care.
 */
export function discardBody(body: { cancel(): Promise<void> } | null | undefined): void {
  if (body) markHandled(body.cancel())
}

export function discard(response: Response): void {
  discardBody(response.body)
}
