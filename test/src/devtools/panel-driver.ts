import type { App } from '../../support/fixtures.js'

declare global {
  const mountDevtools: typeof import('freshet-cache/devtools').mountDevtools
  /** The panel's shadow root. */
  const shadow: ShadowRoot
  const unmount: () => void
}

/** For `start`: puts `mountDevtools` in the page. */
export const withDevtools = {
  listen: false,
  page: `
    import { mountDevtools } from 'freshet-cache/devtools'
    self.mountDevtools = mountDevtools
    // On a machine with no locale WebKitGTK gives this invalid tag, on which uPlot fails to load.
    if (navigator.language === 'C') Object.defineProperty(navigator, 'language', { value: 'en-US' })`,
}

/** The panel warns of these, until a user is named. */
export const PERSONAL_ROUTES = `{ routes: [
  { name: 'fixed', match: '/fixed/*', strategy: cacheFirst() },
  { name: 'live', match: '/live/*', strategy: networkFirst() },
  { name: 'api', match: '/api/*', strategy: httpCache(), maxBytes: 100000 },
] }`
export const ROUTES = `{ ...${PERSONAL_ROUTES}, public: true }`

/** Works the panel through its DOM, alike in every engine. */
export class PanelDriver {
  readonly #app: App

  private constructor(app: App) {
    this.#app = app
  }

  static async mount(
    app: App,
    { docked = false, width = 1100, waitsForWorker = true } = {},
  ): Promise<PanelDriver> {
    await app.run(
      async (docked, width, waitsForWorker) => {
        const target = document.body.appendChild(document.createElement('main'))
        if (!docked) Object.assign(target.style, { width: `${width}px`, height: '560px' })
        const unmount = mountDevtools(client, docked ? {} : { target })
        Object.assign(self, { unmount, shadow: document.querySelector('freshet-devtools')!.shadowRoot })
        if (waitsForWorker) await client.cache.flush()
      },
      docked,
      width,
      waitsForWorker,
    )
    return new PanelDriver(app)
  }

  /** The text of everything that the selector matches. */
  text(selector = '.panel'): Promise<string> {
    return this.#app.run(
      selector => Array.from(shadow.querySelectorAll(selector), found => found.textContent).join('\n'),
      selector,
    )
  }

  count(selector: string): Promise<number> {
    return this.#app.run(selector => shadow.querySelectorAll(selector).length, selector)
  }

  /** The named columns of the rows that are in the document. */
  rows(...columns: string[]): Promise<string[][]> {
    return this.#app.run(columns => {
      const titles = Array.from(shadow.querySelectorAll('[role=columnheader], th'), cell => cell.textContent)
      return Array.from(shadow.querySelectorAll('[role=rowgroup] [role=row], tbody tr:first-child'), row =>
        columns.map(title => row.children[titles.indexOf(title)]?.textContent ?? ''),
      )
    }, columns)
  }

  async column(title: string): Promise<string[]> {
    return (await this.rows(title)).flat()
  }

  /** Waits for an enabled button with this name, and clicks it. */
  press(name: string): Promise<void> {
    return this.#click('button:not([aria-disabled=true])', name)
  }

  follow(linkText: string): Promise<void> {
    return this.#click('a[href]', linkText)
  }

  select(rowText: string): Promise<void> {
    return this.#click('[role=rowgroup] [role=row]', rowText)
  }

  /** Sets a text box or a select. */
  fill(label: string, value: string): Promise<void> {
    return this.#app.run(
      (label, value) => {
        const field = shadow.querySelector<HTMLInputElement>(`[aria-label="${label}"]`)!
        field.value = value
        field.dispatchEvent(new Event(field.localName === 'select' ? 'change' : 'input', { bubbles: true }))
      },
      label,
      value,
    )
  }

  #click(selector: string, text: string): Promise<void> {
    return this.#app.run(
      async (selector, text) => {
        for (const deadline = Date.now() + 30_000; Date.now() < deadline;) {
          const found = [...shadow.querySelectorAll<HTMLElement>(selector)].find(element =>
            (element.getAttribute('aria-label') ?? element.textContent!).includes(text),
          )
          if (found) return found.click()
          await new Promise(resolve => setTimeout(resolve, 20))
        }
        throw new Error(`The panel shows no "${text}"`)
      },
      selector,
      text,
    )
  }
}
