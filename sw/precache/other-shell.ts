import { discardBody } from '../../common/discard.js'
import { clock } from '../../common/platform/clock.js'
import { within } from '../../common/waiting.js'
import { LOCATION, locationOf } from './headers.js'

/** A static page comes with its headers. One that takes longer is being rendered, and is not held back further. */
const STATIC_BODY_MS = 300
const ASK_FOR_SHELL_MS = 3000

/** The text of a page that could be another version of a shell of this size. The response stays unread. */
export async function readIfLikeShell(response: Response, shellBytes: number): Promise<string | undefined> {
  const maxBytes = 2 * shellBytes + 2048
  if (Number(response.headers.get('content-length')) > maxBytes) return
  const reader = response.clone().body?.getReader()
  async function read() {
    const chunks: Uint8Array<ArrayBuffer>[] = []
    for (let bytes = 0; reader && bytes <= maxBytes;) {
      const { value } = await reader.read()
      if (!value) return new Blob(chunks).text()
      chunks.push(value)
      bytes += value.length
    }
  }
  try {
    return await within(read(), STATIC_BODY_MS)
  } finally {
    discardBody(reader)
  }
}

/** Whether this is the page that the server now has at the shell's URL. */
export async function isServersShell(
  html: string,
  shellUrl: string,
  storedShell: Response,
): Promise<boolean> {
  try {
    const response = await fetch(shellUrl, {
      cache: 'no-cache',
      signal: clock.timeoutSignal(ASK_FOR_SHELL_MS),
    })
    const isInItsPlace = locationOf(response) === storedShell.headers.get(LOCATION)
    return (await response.text()) === html && isInItsPlace
  } catch {
    // The server's page stands, as it would with no worker.
    return false
  }
}
