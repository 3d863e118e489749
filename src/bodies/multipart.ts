import {
  aListOf,
  anObject,
  aString,
  checkOptions,
  checkValue,
  oneOf,
  type Rule,
} from '../../common/options.js'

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
   * A `File`'s own name by default.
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
  value => value === null || value instanceof Blob || ['string', 'number', 'boolean'].includes(typeof value),
]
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
  checkValue(
    'multipartBody: the parts',
    parts,
    aListOf(['an object or null', part => part == null || anObject[1](part)]),
  )
  checkOptions('multipartBody', options, { subtype: oneOf('form-data', 'mixed', 'alternative') })
  const { subtype = 'form-data' } = options
  // In lower case, to which a `Blob` turns its type.
  const random = Array.from(crypto.getRandomValues(new Uint32Array(4)), word =>
    word.toString(16).padStart(8, '0'),
  )
  const boundary = `freshet-${random.join('')}`
  const pieces = parts.flatMap((part, index) => {
    if (!part) return []
    const head = headOf(`multipartBody: part ${index}`, part, subtype === 'form-data')
    const { body } = part
    if (body === null || body === undefined) return []
    return [`--${boundary}\r\n${head}\r\n`, body instanceof Blob ? body : String(body), '\r\n']
  })
  return new Blob([...pieces, `--${boundary}--\r\n`], { type: `multipart/${subtype}; boundary=${boundary}` })
}

function headOf(owner: string, part: Part, isForm: boolean): string {
  const rules = {
    name: isForm ? aString : (['left out, as only form-data names its parts', () => false] as const),
    body: aBody,
    filename: aString,
    headers: ['a plain object', value => anObject[1](value) && !(value instanceof Headers)] satisfies Rule,
  }
  checkOptions(owner, part, rules, isForm ? ['name'] : [])
  const { name, body, filename = body instanceof File ? body.name : undefined } = part
  const headers = new Map<string, string>()
  const set = (header: string, value: string) => headers.set(header.toLowerCase(), `${header}: ${value}\r\n`)

  const file = filename === undefined ? '' : `; filename=${quote(filename)}`
  if (isForm || file)
    set('Content-Disposition', (isForm ? `form-data; name=${quote(name!)}` : 'attachment') + file)
  if (body instanceof Blob) set('Content-Type', body.type || 'application/octet-stream')
  // Outside a form, a part with no type is US-ASCII (RFC 2046 §5.1).
  else if (!isForm) set('Content-Type', 'text/plain; charset=utf-8')
  for (const [header, value] of Object.entries(part.headers ?? {})) {
    checkValue(`${owner}: a header's name`, header, aHeaderName)
    checkValue(`${owner}: ${header}`, value, aHeaderValue)
    set(header, value)
  }
  return [...headers.values()].join('')
}

/** As browsers do it, in UTF-8. They leave a backslash alone, and to most parsers a last one escapes the closing quote. */
const quote = (text: string) => `"${text.replace(/["\r\n\0]/g, encodeURIComponent).replaceAll('\\', '\\\\')}"`
