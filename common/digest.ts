/** 128 bits of SHA-256, in hex. */
export async function digest(data: string | Blob): Promise<string> {
  const bytes = typeof data === 'string' ? new TextEncoder().encode(data) : await data.arrayBuffer()
  const hash = new Uint8Array(await crypto.subtle.digest('SHA-256', bytes), 0, 16)
  return Array.from(hash, byte => byte.toString(16).padStart(2, '0')).join('')
}
