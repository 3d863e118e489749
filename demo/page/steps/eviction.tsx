import type { CacheEntry, Client } from 'freshet-cache'
import { PRINTS } from '../../shop.js'
import { Gallery } from '../displays.js'
import { getPicture } from '../shop-client.js'
import type { Stage, Step } from '../step.js'

const urlOf = (id: string) => new URL(`/posters/${id}.svg`, location.href).href

/** The least recently used comes first. */
async function storedPosters(client: Client): Promise<CacheEntry[]> {
  const posters = []
  for await (const entry of client.cache.entries()) if (entry.route === 'posters') posters.push(entry)
  return posters.sort((a, b) => a.rank - b.rank)
}

async function open({ client, show }: Stage, url: string) {
  await getPicture(client, url)
  const stored = await storedPosters(client)
  const pictures = PRINTS.map(async ({ id, name }) => {
    const entry = stored.find(({ url }) => url === urlOf(id))
    const body = entry && (await client.inspect.body(entry.id))
    if (!entry || !body) return { name, note: 'not stored' }
    const note = entry === stored[0] ? 'goes next' : `${Math.round(entry.bytes / 1024)} KiB`
    return { name, note, src: `data:image/svg+xml,${encodeURIComponent(await body.text())}` }
  })
  show(<Gallery pictures={await Promise.all(pictures)} />)
}

export const eviction: Step = {
  id: 'eviction',
  title: 'A small budget',
  watch:
    'Three posters fit in this route’s budget. Open a fourth, and the least recently used one goes. Reopen the oldest first, and another goes in its place.',
  actions: {
    async 'Open another poster'(stage) {
      const stored = (await storedPosters(stage.client)).map(({ url }) => url)
      const urls = PRINTS.map(({ id }) => urlOf(id))
      const fromLatest = [...urls.slice(urls.indexOf(stored.at(-1) ?? '') + 1), ...urls]
      await open(
        stage,
        fromLatest.find(url => !stored.includes(url))!,
      )
    },
    async 'Reopen the oldest'(stage) {
      const [oldest] = await storedPosters(stage.client)
      await open(stage, oldest?.url ?? urlOf(PRINTS[0].id))
    },
  },
}
