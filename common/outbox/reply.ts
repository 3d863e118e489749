import { NetworkError } from '../errors.js'
import { fetchFieldsOf, headOf } from '../fetch-fields.js'
import { respond } from '../response.js'
import { allowsBody } from '../watch-body.js'
import type { Reply } from './stored-write.js'

export async function readReply(response: Response): Promise<Reply> {
  const head = headOf(response)
  try {
    return { ...head, body: await response.arrayBuffer() }
  } catch {
    // The status has said what became of the write. Whoever reads the body is given the error.
    return { ...head, body: undefined }
  }
}

/** Each reader is given a response of its own. */
export function responseOf(reply: Reply, url: string): Response {
  const { status, body } = reply
  const head = { ...reply, ...fetchFieldsOf(reply, url) }
  if (!allowsBody(status)) return respond(null, head)
  const start = (controller: ReadableStreamDefaultController) =>
    controller.error(new NetworkError('The body of the answer broke off'))
  return respond(body ?? new ReadableStream({ start }), head)
}
