import {
  aListOf,
  anObject,
  aString,
  checkOptions,
  checkValue,
  isValid,
  oneOf,
  type Rule,
} from '../../common/options.js'
import { isA } from '../../common/realms.js'

export interface Part {
  /**
   * The field's name. `form-data` needs one, and the other subtypes take none.
   * @example { name: 'title', body: 'Holiday' }
   */
  name?: string
  /**
   * Text, a file, or another body from `jsonBody` or `multipartBody`. With `null` or `undefined` the part is left out.
   * @example { name: 'details', body: jsonBody({ public: true }) }
   */
  body: string | number | boolean | Blob | null | undefined
  /**
   * A `File`'s own name by default. In a form, any other `Blob` but JSON is called `blob`, as by `FormData`.
   * @example { name: 'photo', body: blob, filename: 'été.jpg' }
   */
  filename?: string
  /**
   * The part's own headers. `Content-Type` is a `Blob`'s type by default.
   * @example { body: '<p>Hello</p>', headers: { 'content-type': 'text/html; charset=utf-8' } }
   */
  headers?: Record<string, string>
}

export interface MultipartOptions {
  /**
   * `'form-data'` by default.
   * @example multipartBody([{ body: text }, { body: html }], { subtype: 'alternative' })
   */
  subtype?: 'form-data' | 'mixed' | 'alternative'
}

const aBody: Rule = [
  'a string, a number, a boolean, a Blob or null',
  value => value === null || isA(value, Blob) || ['string', 'number', 'boolean'].includes(typeof value),
]
const aPartOrNull: Rule = [
  'an object or null',
  part => part === null || part === undefined || isValid(part, anObject),
]
const noName: Rule = ['left out, as only form-data names its parts', () => false]
const someHeaders: Rule = ['a plain object', value => isValid(value, anObject) && !isA(value, Headers)]
const aHeaderName: Rule = ['a token', value => /^[\w!#$%&'*+.^`|~-]+$/.test(value as string)]
const aHeaderValue: Rule = ['one line of text', value => typeof value === 'string' && !/[\r\n\0]/.test(value)]

/**
 * A multipart body. Its `size` is exact and its `type` is the `Content-Type`. It refers to files without reading them.
 * @example client.fetch('/photos', { method: 'POST', body: multipartBody([{ name: 'photo', body: file }]) })
 */
export function multipartBody(
  parts: readonly (Part | null | undefined)[],
  options: MultipartOptions = {},
): Blob {
  checkValue('multipartBody: the parts', parts, aListOf(aPartOrNull))
  checkOptions('multipartBody', options, { subtype: oneOf('form-data', 'mixed', 'alternative') })
  const { subtype = 'form-data' } = options
  // A `Blob` turns its type to lower case, so the boundary must have no capitals.
  const random = Array.from(crypto.getRandomValues(new Uint32Array(4)), word =>
    word.toString(16).padStart(8, '0'),
  )
  const boundary = `freshet-${random.join('')}`
  const pieces = parts.flatMap((part, index) => {
    if (!part) return []
    const head = formatPartHeaders(`multipartBody: part ${index}`, part, subtype)
    const { body } = part
    if (body === null || body === undefined) return []
    return [`--${boundary}\r\n${head}\r\n`, contentOf(part, subtype), '\r\n']
  })
  return new Blob([...pieces, `--${boundary}--\r\n`], { type: `multipart/${subtype}; boundary=${boundary}` })
}

/** `FormData` ends each line of a text field in CRLF. Text with a file name is a file, and stays as it is. */
function contentOf({ body, filename }: Part, subtype: MultipartOptions['subtype']): Blob | string {
  if (isA(body, Blob)) return body
  const isField = subtype === 'form-data' && filename === undefined
  return isField ? withCrlf(String(body)) : String(body)
}

const withCrlf = (text: string) => text.replace(/\r\n?|\n/g, '\r\n')

/** Parsers read a form's part as text unless it has a file name. JSON is text, and stays a field. */
function defaultFilename(body: Part['body'], isForm: boolean): string | undefined {
  if (isA(body, File)) return body.name
  if (isForm && isA(body, Blob) && body.type !== 'application/json') return 'blob'
}

function formatPartHeaders(owner: string, part: Part, subtype: MultipartOptions['subtype']): string {
  const isForm = subtype === 'form-data'
  const rules = { name: isForm ? aString : noName, body: aBody, filename: aString, headers: someHeaders }
  checkOptions(owner, part, rules, isForm ? ['name'] : [])
  const { name, body, filename = defaultFilename(body, isForm) } = part
  const headers = new Map<string, string>()
  const set = (header: string, value: string) => headers.set(header.toLowerCase(), `${header}: ${value}\r\n`)

  const filenameParameter = filename === undefined ? '' : `; filename=${quote(filename)}`
  if (isForm) set('Content-Disposition', `form-data; name=${quote(withCrlf(name!))}${filenameParameter}`)
  else if (filenameParameter) set('Content-Disposition', `attachment${filenameParameter}`)
  if (isA(body, Blob)) set('Content-Type', body.type || 'application/octet-stream')
  // Outside a form, a part with no type is US-ASCII (RFC 2046 §5.1).
  else if (!isForm) set('Content-Type', 'text/plain; charset=utf-8')
  for (const [header, value] of Object.entries(part.headers ?? {})) {
    checkValue(`${owner}: a header's name`, header, aHeaderName)
    checkValue(`${owner}: ${header}`, value, aHeaderValue)
    set(header, value)
  }
  return [...headers.values()].join('')
}

/** Quotes a name as browsers do, in UTF-8. But backslashes at its end are doubled, or they would escape the quote. */
function quote(text: string): string {
  const escaped = text.replace(/["\r\n\0]/g, encodeURIComponent).replace(/\\+$/, '$&$&')
  return `"${escaped}"`
}
