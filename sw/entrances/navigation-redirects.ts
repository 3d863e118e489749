import { clock } from '../../common/platform/clock.js'

type OnTarget = (url: string) => Promise<unknown>

const KEEP_MS = 10_000

/** A navigation's redirect hides its target, but the next event of the same navigation is for it. */
export class NavigationRedirects {
  /** By the navigation's `resultingClientId`. */
  readonly #expected = new Map<string, OnTarget>()

  expectTarget({ resultingClientId }: FetchEvent, onTarget: OnTarget): void {
    if (!resultingClientId) return
    this.#expected.set(resultingClientId, onTarget)
    clock.setTimeout(() => this.#expected.delete(resultingClientId), KEEP_MS)
  }

  noteTarget(event: FetchEvent, url: string): void {
    const onTarget = this.#expected.get(event.resultingClientId)
    if (!onTarget) return
    this.#expected.delete(event.resultingClientId)
    event.waitUntil(onTarget(url))
  }
}
