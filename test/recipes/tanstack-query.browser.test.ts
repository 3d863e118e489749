import { expect, test, waitFor, type App } from '../support/fixtures.js'
import { readRecipe } from './manual.js'

const { files } = await readRecipe('docs/recipes.md', 'TanStack Query')

const page = `${files['src/queries.ts']}
import { QueryObserver } from '@tanstack/query-core'
const shown = []
const watch = () =>
  new QueryObserver(queryClient, apiQuery('/api/clock')).subscribe(({ data }) => {
    if (data && data.tick !== shown.at(-1)) shown.push(data.tick)
  })
Object.assign(self, { client, shown, watch })`

const shown = (app: App) => app.run<[], number[]>('() => shown')

test('every tab shows the refreshed answer, and one that always differs makes no loop', async ({
  start,
  origin,
}) => {
  origin.on('/api/clock', (_, response) => response.end(JSON.stringify({ tick: origin.count('/api/clock') })))
  const first = await start({ source: files['src/sw.ts']! }, { client: false, page })
  await first.run(() => navigator.serviceWorker.ready.then(() => client.ready))
  await first.run('() => void watch()')
  await expect.poll(() => shown(first)).toEqual([1])

  const second = await first.newTab()
  await second.run('() => void watch()')
  for (const tab of [first, second])
    await waitFor('the new answer', async () => (await shown(tab)).at(-1) === 2)
  for (let round = 0; round < 5; round++)
    for (const tab of [first, second]) await tab.run(() => client.cache.flush())
  expect(origin.count('/api/clock')).toBe(2)
})
