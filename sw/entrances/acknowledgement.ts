import { isWebKit } from '../../common/engine.js'
import { ACKNOWLEDGE } from '../../common/protocol.js'
import { sleep, within } from '../../common/waiting.js'

/** A frozen page gives no acknowledgement, and nor does a page of version 0.1.0. */
const MAX_WAIT_MS = 1000
/** As long as an idle worker lives. */
const MAX_HOLD_MS = 30_000

const heldBlobs = new Set<Blob[]>()

/** Resolves when the page has had the replies to all calls that have ended. */
export async function untilReceived(link: MessagePort, maxWaitMs = MAX_WAIT_MS): Promise<void> {
  // A call ends a few microtasks before its reply is posted.
  await sleep(0)
  const { port1, port2 } = new MessageChannel()
  const acknowledgement = new Promise(resolve => {
    port1.onmessage = resolve
  })
  link.postMessage(ACKNOWLEDGE, [port2])
  await within(acknowledgement, maxWaitMs)
  port1.close()
}

/** In WebKit a posted `Blob` cannot be read if the worker's own is garbage-collected before the page has the message. */
export async function holdBlobsUntilReceived(link: MessagePort, reply: unknown): Promise<void> {
  const blobs = blobsIn(reply)
  if (!blobs.length || !isWebKit()) return
  heldBlobs.add(blobs)
  await untilReceived(link, MAX_HOLD_MS)
  heldBlobs.delete(blobs)
}

/** A reply is a `Blob`, or has one as a field. */
function blobsIn(reply: unknown): Blob[] {
  const parts: unknown[] = reply?.constructor === Object ? Object.values(reply) : [reply]
  return parts.filter(part => part instanceof Blob)
}
