import { ignore } from './waiting.js'

/** Frees the connection of a response that the caller will never see. */
export function discard(response: Response): void {
  response.body?.cancel().catch(ignore)
}
