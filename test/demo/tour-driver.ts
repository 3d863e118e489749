import { rm } from 'node:fs/promises'
import { onTestFinished } from 'vitest'
import { Origin } from '../../demo/server/origin.js'
import { untilControlled } from '../support/app/control.js'
import type { Browser, Tab } from '../support/browsers/driver.js'
import { run } from '../support/browsers/remote-call.js'
import { test as base, waitFor } from '../support/fixtures.js'
import { freePort } from '../support/server/ports.js'
import { buildDemo } from './build-demo.js'

/** A visitor of the built demo, on its own server. */
export class TourDriver {
  constructor(
    readonly tab: Tab,
    readonly origin: Origin,
  ) {}

  text(selector: string): Promise<string> {
    return run(
      this.tab,
      selector => {
        const shadow = document.querySelector('freshet-devtools')?.shadowRoot
        const found = [...document.querySelectorAll(selector), ...(shadow?.querySelectorAll(selector) ?? [])]
        return found.map(element => element.textContent!.trim()).join('\n')
      },
      selector,
    )
  }

  async open(step: string): Promise<void> {
    await run(this.tab, step => void (location.hash = step), step)
    await waitFor(`the step ${step}`, () => this.text(`[href="#${step}"][aria-current=step]`))
  }

  /** Presses a button, waits for its work to end, and returns what the page says its calls got. */
  async press(label: string): Promise<string> {
    await run(
      this.tab,
      async label => {
        const button = [...document.querySelectorAll('button')].find(
          ({ textContent }) => textContent === label,
        )!
        button.click()
        do await new Promise(resolve => setTimeout(resolve, 10))
        while (button.getAttribute('aria-disabled') === 'true')
      },
      label,
    )
    return this.text('.scoreboard section:first-child li')
  }

  /** Opens the same address in another tab, which closes when the test ends. */
  async inSecondTab(browser: Browser): Promise<TourDriver> {
    const tab = await browser.newTab()
    onTestFinished(() => tab.close())
    await tab.goto(await run(this.tab, () => location.href))
    return new TourDriver(tab, this.origin)
  }

  untilControlled(): Promise<void> {
    return untilControlled({ run: fn => run(this.tab, fn) })
  }
}

export const test = base.extend<{ built: string; tour: TourDriver }>({
  built: [
    // eslint-disable-next-line no-empty-pattern -- vitest reads a fixture's dependencies from this pattern
    async ({}, use) => {
      const directory = await buildDemo()
      await use(directory)
      await rm(directory, { recursive: true })
    },
    { scope: 'worker' },
  ],
  async tour({ browser, built }, use) {
    const origin = new Origin(built)
    const tab = await browser.newTab()
    await tab.goto(await origin.listen(await freePort()))
    await use(new TourDriver(tab, origin))
    await browser.clearCookies()
    await tab.close()
    await origin.close()
  },
})
