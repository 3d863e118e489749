import { asNetworkError, DecodeError, urlOf } from '../../common/errors.js'
import { aString, checkOptions } from '../../common/options.js'

export interface ReadTextOptions {
  /**
   * For a body with no byte-order mark whose `Content-Type` names no charset, or an unknown one. UTF-8 by default.
   * @example readText(response, { charset: 'gb2312' })
   */
  charset?: string
}

/**
 * The body as text, by its byte-order mark, else its declared charset, else `charset`.
 * `response.text()` always takes it for UTF-8.
 * @example const page = await readText(await client.fetch('/legacy.html'))
 */
export async function readText(response: Response, options: ReadTextOptions = {}): Promise<string> {
  checkOptions('readText', options, { charset: aString })
  if (response.bodyUsed || response.body?.locked) {
    throw new TypeError(`The body of ${urlOf(response)} has been read already`)
  }
  const bytes = await readBytes(response)
  const stated = byteOrderMarkCharset(bytes) ?? declaredCharset(response.headers)
  const charset = stated ?? options.charset ?? 'utf-8'
  const decoder = decoderFor(charset) ?? decoderFor(options.charset ?? charset)
  if (!decoder)
    throw new DecodeError(`Unknown charset "${options.charset ?? charset}" for ${urlOf(response)}`)
  return decoder.decode(bytes)
}

function decoderFor(charset: string): TextDecoder | undefined {
  try {
    return new TextDecoder(charset)
  } catch {
    // The Encoding standard has no such label.
    return undefined
  }
}

async function readBytes(response: Response): Promise<Uint8Array> {
  try {
    return new Uint8Array(await response.arrayBuffer())
  } catch (error) {
    throw asNetworkError(error)
  }
}

function byteOrderMarkCharset([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8'
  if (first === 0xfe && second === 0xff) return 'utf-16be'
  if (first === 0xff && second === 0xfe) return 'utf-16le'
}

function declaredCharset(headers: Headers): string | undefined {
  const parameters = (headers.get('content-type') ?? '').matchAll(
    /;\s*([^\s;=]+)\s*=\s*("(?:[^"\\]|\\.)*"|[^;,]*)/g,
  )
  for (const [, name, value] of parameters) {
    if (name!.toLowerCase() === 'charset') return value!.replace(/["'\\]/g, '').trim() || undefined
  }
}
