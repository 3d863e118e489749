import { changesChannel } from '../../common/names.js'
import type { Target } from '../../common/target.js'
import type { Change } from '../../common/watch.js'

/** Tells the pages' watchers what has changed, whether or not anything of it was stored. */
export class Announcer {
  readonly #scope: string
  #channel: BroadcastChannel | undefined

  constructor(scope: string) {
    this.#scope = scope
  }

  /** A lookup sees each change that the store has been asked for, so this need not wait for the disk. */
  announce(type: Change['type'], targets: Target[]): void {
    this.#channel ??= new BroadcastChannel(changesChannel(this.#scope))
    this.#channel.postMessage({ type, targets } satisfies Change)
  }
}
