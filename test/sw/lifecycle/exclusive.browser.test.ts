import { engine, expect, test } from '../../support/fixtures.js'
import { PanelDriver, withDevtools } from '../../src/devtools/panel-driver.js'

const withMatch = (match: string) => ({
  options: `{ routes: [{ match: ${match}, strategy: cacheFirst() }] }`,
  exclusive: true,
})

test('the panel says whether unrouted reads skip the worker', async ({ start }) => {
  const app = await start(withMatch(`'/api/*'`), withDevtools)
  const panel = await PanelDriver.mount(app)
  await panel.press('Routes')
  const note = engine === 'chromium' ? 'skip the worker' : 'only Chromium is given static routes'
  await expect.poll(() => panel.text('.exclusive')).toContain(note)
})

test('the panel names the route that no static route can express', async ({ start }) => {
  const app = await start(withMatch('/<b>/'), withDevtools)
  const panel = await PanelDriver.mount(app)
  await panel.press('Routes')
  await expect.poll(() => panel.text('.exclusive')).toContain('the match /<b>/ is a RegExp')
})

test.for([
  ['{ exclusive: 1 }', /listen: exclusive must be/],
  ['{ exlusive: true }', /exlusive/],
])('listen(%s) throws', async ([options, message], { start }) => {
  const app = await start('{}')
  await expect(app.inWorker(`() => worker.listen(${options})`)).rejects.toThrow(message)
})
