import type { Routed } from '../routing/router.js'

const keyOf = ({ request }: Routed) => request.headers.get('idempotency-key')

const describe = (routed: Routed, clientId: string) =>
  `${clientId} ${routed.request.method} ${routed.url.href} ${keyOf(routed)}`

/** The client writes whose fetch event is still to come. Any other write's event is that of a plain write. */
export class ExpectedEvents {
  /** By the write's id. */
  readonly #descriptions = new Map<string, string>()

  /** Called before the page sends a client write. */
  add(id: string, routed: Routed, clientId: string): void {
    this.#descriptions.set(id, describe(routed, clientId))
  }

  /** An uncontrolled page's write has no event, and a later plain write must not be taken for it. */
  delete(id: string): void {
    this.#descriptions.delete(id)
  }

  /** Whether an event is that of a client write. Each client write has one. */
  take(routed: Routed, clientId: string): boolean {
    const description = describe(routed, clientId)
    for (const [id, expected] of this.#descriptions) {
      if (expected === description) return this.#descriptions.delete(id)
    }
    return false
  }
}

/** Whether no other write's event could be taken for this one's. */
export const isRecognisable = (routed: Routed): boolean => keyOf(routed) !== null
