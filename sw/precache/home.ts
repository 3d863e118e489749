import { clock } from '../../common/platform/clock.js'
import { hashOf } from './download.js'
import type { Manifest } from './manifest.js'
import { isSamePage } from './sign-in.js'

const PROBE_MS = 10_000

/**
 * Where the server redirects the home page: `undefined` if it does not. It is `null` if that cannot be seen, or if
 * the target is no page of the app, as a sign-in page is none.
 */
export async function probeHome(manifest: Manifest): Promise<string | null | undefined> {
  const { scope } = self.registration
  try {
    const init = { headers: { accept: 'text/html' }, signal: clock.timeoutSignal(PROBE_MS) }
    const response = await fetch(scope, { ...init, cache: 'no-cache' })
    const body = await response.arrayBuffer()
    if (!response.redirected || response.url === scope) return
    const target = new URL(response.url)
    if (manifest.pageAt(target) || isSamePage(new URL(scope), target)) return target.href
    const hash = await hashOf(body)
    return manifest.files.some(file => file.hash === hash) ? target.href : null
  } catch {
    return null
  }
}
