import axe from 'axe-core'
import type { Page } from 'puppeteer-core'

/** What axe-core finds serious or critical, with where it is. */
export async function seriousViolations(page: Page): Promise<string[]> {
  await page.evaluate(`void (self.axe || (() => { ${axe.source} })())`)
  const { violations } = (await page.evaluate(
    "axe.run({ resultTypes: ['violations'], preload: false })",
  )) as axe.AxeResults
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`))
}

/** The classes of the panel's parts that are too narrow for what they hold. */
export function overflowingParts(page: Page): Promise<string[]> {
  return page.evaluate(() =>
    [...shadow.querySelectorAll('.top, .toolbar, .grid, .page, .detail-body')]
      .filter(element => element.scrollWidth > element.clientWidth)
      .map(element => element.className),
  )
}

/** Collects whatever the page logs or throws from now on. */
export function watchConsole(page: Page): string[] {
  const messages: string[] = []
  page.on('console', message => messages.push(message.text()))
  page.on('pageerror', error => messages.push(String(error)))
  return messages
}
