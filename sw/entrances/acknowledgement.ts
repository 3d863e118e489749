import { ACKNOWLEDGE } from '../../common/protocol.js'
import { sleep, within } from '../../common/waiting.js'

/** A frozen page gives no acknowledgement, and nor does a page of version 0.1.0. */
const MAX_WAIT_MS = 1000

/** Resolves when the page has had the replies to all calls that have ended. */
export async function untilReceived(link: MessagePort): Promise<void> {
  // A call ends a few microtasks before its reply is posted.
  await sleep(0)
  const { port1, port2 } = new MessageChannel()
  const acknowledgement = new Promise(resolve => {
    port1.onmessage = resolve
  })
  link.postMessage(ACKNOWLEDGE, [port2])
  await within(acknowledgement, MAX_WAIT_MS)
  port1.close()
}
