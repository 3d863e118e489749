import type { App } from './app.js'
import type { Entrance, Init } from './fetch-in-page.js'

/** Fetches a binary body, and gives its SHA-256 in place of it. A request that fails gives only its `error`. */
export function readHash(app: App, entrance: Entrance, url: string, init?: Init) {
  return app.run(
    async (entrance, url, init) => {
      try {
        const response = await (entrance === 'client' ? client.fetch(url, init) : fetch(url, init))
        const body = await response.arrayBuffer()
        const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', body))
        const hash = Array.from(digest, byte => byte.toString(16).padStart(2, '0')).join('')
        const { source, reason } = freshet.cacheInfo(response)
        const headers = Object.fromEntries(response.headers)
        return {
          status: response.status,
          url: response.url,
          bytes: body.byteLength,
          hash,
          headers,
          source,
          reason,
        }
      } catch (error) {
        return { error: error.name }
      }
    },
    entrance,
    url,
    init,
  )
}
