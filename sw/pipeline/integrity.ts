import type { Body } from '../store/body.js'

/** Whether a body meets a request's `integrity`, in which only the strongest algorithm counts (SRI §3.3). */
export async function meetsIntegrity(body: Body, integrity: string): Promise<boolean> {
  const bits = [512, 384, 256].find(bits => integrity.includes(`sha${bits}-`))
  if (!bits) return true
  if (body instanceof Response) return false
  const hash = await crypto.subtle.digest(`SHA-${bits}`, await new Blob([body]).arrayBuffer())
  const base64 = btoa(String.fromCharCode(...new Uint8Array(hash)))
  // Browsers also take base64url, and no padding.
  const normal = (text: string) => text.replace(/[-+]/g, '+').replaceAll('_', '/').replaceAll('=', '')
  return normal(integrity).includes(normal(`sha${bits}-${base64}`))
}
