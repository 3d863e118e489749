import { resourceUrl } from '../../common/http.js'
import { aListOf, aUrl, checkValue, isValid, type Rule } from '../../common/options.js'
import { isA } from '../../common/realms.js'
import type { Client } from '../client.js'

/** What to give `client.fetch`, by the URL at which the file will be served. */
export type Files = Map<string, RequestInfo | URL>

const aFile: Rule = ['a URL or a Request', value => isValid(value, aUrl) || isA(value, Request)]

/** Checks the list that `save` was given. A file that is listed twice counts once. */
export function filesOf({ parts }: Client, inputs: readonly (RequestInfo | URL)[]): Files {
  checkValue('downloads.save: urls', inputs, aListOf(aFile))
  if (!inputs.length) throw new TypeError('downloads.save: urls is empty')
  const files: Files = new Map()
  for (const input of inputs) {
    const target = typeof input === 'string' ? (parts.withBase?.(input) ?? input) : input
    const request = isA(target, Request) ? target : new Request(target)
    const { href, origin, protocol } = resourceUrl(request.url)
    const refuse = (cause: string) => new TypeError(`downloads.save: ${href} ${cause}`)
    if (!/^https?:$/.test(protocol)) throw refuse('is not an HTTP URL')
    if (request.method !== 'GET') throw refuse(`must be asked for with GET, not ${request.method}`)
    if (request.integrity) throw refuse('has an integrity, which cannot be checked piece by piece')
    if (request.mode === 'no-cors' && origin !== location.origin) {
      throw refuse('is asked for with no-cors, and an opaque response cannot be read or checked')
    }
    files.set(href, input)
  }
  return files
}
