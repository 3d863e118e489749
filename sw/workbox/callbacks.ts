import type { WorkboxPlugin, WorkboxPluginCallbackParam } from 'workbox-core'

type Name = keyof WorkboxPlugin
type Param<Key extends Name> = Omit<WorkboxPluginCallbackParam[Key], 'state' | 'event'>
type Result<Key extends Name> = Awaited<ReturnType<NonNullable<WorkboxPlugin[Key]>>>

/** The plugins' callbacks for one request. As in Workbox, each plugin has a `state` of its own for it. */
export class Callbacks {
  /** Resolves once the handler has responded. Workbox stores a response only then. */
  readonly responded: Promise<void>
  #markResponded!: () => void
  readonly #plugins: { plugin: WorkboxPlugin; state: object }[]
  readonly #event: ExtendableEvent

  constructor(plugins: WorkboxPlugin[], event: ExtendableEvent) {
    this.#plugins = plugins.map(plugin => ({ plugin, state: {} }))
    this.#event = event
    this.responded = new Promise(resolve => {
      this.#markResponded = resolve
    })
  }

  of<Key extends Name>(name: Key): ((param: Param<Key>) => Promise<Result<Key>>)[] {
    return this.#plugins.flatMap(({ plugin, state }) => {
      const callback = plugin[name] as ((param: object) => Promise<Result<Key>>) | undefined
      if (!callback) return []
      return (param: Param<Key>) => callback.call(plugin, { ...param, state, event: this.#event })
    })
  }

  async didRespond(param: Param<'handlerDidRespond'>): Promise<void> {
    await this.run('handlerDidRespond', param).finally(this.#markResponded)
  }

  async run<Key extends Name>(name: Key, param: Param<Key>): Promise<void> {
    for (const callback of this.of(name)) await callback(param)
  }
}
