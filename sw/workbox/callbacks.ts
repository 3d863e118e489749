import type { WorkboxPlugin, WorkboxPluginCallbackParam } from 'workbox-core'

type Name = keyof WorkboxPlugin
type Param<Key extends Name> = Omit<WorkboxPluginCallbackParam[Key], 'state' | 'event'>
type Result<Key extends Name> = Awaited<ReturnType<NonNullable<WorkboxPlugin[Key]>>>

/** The plugins' callbacks for one request. As in Workbox, each plugin has a `state` of its own for it. */
export class Callbacks {
  #respond: (() => void) | undefined
  /** Resolves once the handler has responded. Workbox stores a response only then. */
  readonly responded = new Promise<void>(resolve => (this.#respond = resolve))
  readonly #plugins: { plugin: WorkboxPlugin; state: object }[]
  readonly #event: ExtendableEvent

  constructor(plugins: WorkboxPlugin[], event: ExtendableEvent) {
    this.#plugins = plugins.map(plugin => ({ plugin, state: {} }))
    this.#event = event
  }

  of<Key extends Name>(name: Key): ((param: Param<Key>) => Promise<Result<Key>>)[] {
    return this.#plugins.flatMap(({ plugin, state }) => {
      const callback = plugin[name] as ((param: object) => Promise<Result<Key>>) | undefined
      return callback
        ? (param: Param<Key>) => callback.call(plugin, { ...param, state, event: this.#event })
        : []
    })
  }

  async didRespond(param: Param<'handlerDidRespond'>): Promise<void> {
    await this.run('handlerDidRespond', param).finally(this.#respond)
  }

  async run<Key extends Name>(name: Key, param: Param<Key>): Promise<void> {
    for (const callback of this.of(name)) await callback(param)
  }
}
