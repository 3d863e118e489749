import type { Client } from 'freshet-cache'
import type { Api } from '../shop.js'

async function get(client: Client, url: string): Promise<Response> {
  const response = await client.fetch(url)
  if (!response.ok) throw new Error(`${url} answered ${response.status}`)
  return response
}

export const getJson = async <Path extends keyof Api>(client: Client, path: Path): Promise<Api[Path]> =>
  (await get(client, path)).json() as Promise<Api[Path]>

/** A picture as a `data:` URL. An `<img>` alone would not ask twice for one URL, and so show no hit. */
export const getPicture = async (client: Client, url: string): Promise<string> =>
  `data:image/svg+xml,${encodeURIComponent(await (await get(client, url)).text())}`
