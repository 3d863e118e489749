import { anObject, checkValue, isValid, type Rule } from '../../common/options.js'

type Value = string | number | bigint | boolean | null | undefined

/** The fields of a form or a query. An array repeats its name; `null` and `undefined` are left out. */
export type Fields<Shape = Record<string, unknown>> = { [Name in keyof Shape]: Value | readonly Value[] }

const aPlainObject: Rule = [
  'a plain object',
  value => isValid(value, anObject) && !(Symbol.iterator in Object(value)),
]
const aValue: Rule = [
  'a string, a number, a boolean or an array of those',
  value => ['string', 'number', 'bigint', 'boolean'].includes(typeof value),
]

export function encodeFields(owner: string, fields: unknown): URLSearchParams {
  checkValue(owner, fields, aPlainObject)
  const encoded = new URLSearchParams()
  for (const [name, values] of Object.entries(fields as Record<string, unknown>)) {
    for (const value of [values].flat()) {
      if (value === null || value === undefined) continue
      checkValue(`${owner}: ${name}`, value, aValue)
      encoded.append(name, String(value))
    }
  }
  return encoded
}

/**
 * A URL-encoded form, which brings its own `Content-Type`.
 * @example client.fetch('/search', { method: 'POST', body: formBody({ q: 'tea', size: [1, 2], page: null }) })
 */
export const formBody = <Shape extends object & Fields<Shape>>(fields: Shape): URLSearchParams =>
  encodeFields('formBody', fields)
