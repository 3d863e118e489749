export const entrances = ['client', 'plain'] as const
export type Entrance = (typeof entrances)[number]

export type Init = RequestInit & Record<string, unknown>
export type Fetched = Awaited<ReturnType<typeof fetchInPage>>

/** Runs in the page, which may be one that the harness did not make. */
export async function fetchInPage(entrance: Entrance, target: string, init?: Init) {
  const response = await (entrance === 'client' ? client.fetch(target, init) : fetch(target, init))
  const { status, statusText, url, redirected, type } = response
  const headers = Object.fromEntries(response.headers)
  const info = typeof freshet === 'undefined' ? undefined : freshet.cacheInfo(response)
  return { status, statusText, text: await response.text(), headers, url, redirected, type, info }
}
