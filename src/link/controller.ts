/** Whose worker controls the page. Until an app has its own, that may be the one of an app around it. */
export class Controller {
  /** It belongs to another scope than the client's. */
  isForeign = false
  /** Resolves when `isForeign` is up to date. */
  checked: Promise<void>
  readonly #scope: string | undefined

  constructor(scope: string | undefined) {
    this.#scope = scope
    this.checked = this.#check()
  }

  readonly #onChange = (): void => {
    this.isForeign = false
    this.checked = this.#check()
  }

  async #check(): Promise<void> {
    if (!this.#scope) return
    try {
      const container = navigator.serviceWorker
      container.addEventListener('controllerchange', this.#onChange)
      if (!container.controller) return
      const registrations = await container.getRegistrations()
      this.isForeign = registrations.some(
        ({ scope, active }) => scope !== this.#scope && active === container.controller,
      )
    } catch {
      // There are no service workers here, so none controls the page.
    }
  }
}
