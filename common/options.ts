import { isA } from './realms.js'

/** What an option must be, in words, and the test for it. */
export type Rule = readonly [expected: string, accepts: (value: unknown) => boolean]

export function isValid(value: unknown, [, accepts]: Rule): boolean {
  return accepts(value)
}

/** The same test, described in other words. */
export function describedAs(expected: string, [, accepts]: Rule): Rule {
  return [expected, accepts]
}

export const aBoolean: Rule = ['true or false', value => typeof value === 'boolean']
export const aFunction: Rule = ['a function', value => typeof value === 'function']
export const aString: Rule = ['a non-empty string', value => typeof value === 'string' && value !== '']
export const aUrl: Rule = ['a URL', value => isValid(value, aString) || isA(value, URL)]
export const anAmount: Rule = ['a number, zero or more', value => typeof value === 'number' && value >= 0]
export const aLimit: Rule = ['a number above zero', value => typeof value === 'number' && value > 0]
export const aDuration: Rule = [
  // Timers keep their delay in 32 bits, and fire at once when it overflows.
  'a number from 0 to 2147483647',
  value => typeof value === 'number' && value >= 0 && value < 2 ** 31,
]
export const aCookieName: Rule = [
  'the name of a cookie, with no white space, ";" or "="',
  value => typeof value === 'string' && /^[^\s;=\p{Cc}]+$/u.test(value),
]
export const someHeaders: Rule = [
  'an object, a list of pairs or Headers',
  value => typeof value === 'object' && !!value,
]
export const aGroupName: Rule = [
  'a non-empty string of printable ASCII',
  value => typeof value === 'string' && /^[ -~]+$/.test(value),
]

export const aListOf = ([expected, accepts]: Rule): Rule => [
  `an array, each item ${expected}`,
  value => Array.isArray(value) && value.every(accepts),
]

export const oneOf = (...choices: string[]): Rule => [
  `"${choices.join('" or "')}"`,
  value => choices.includes(value as string),
]

/** An object that one of the library's functions made, recognised by a method. */
export const madeBy = (maker: string, method: string): Rule => [
  `the result of ${maker}`,
  value => typeof (value as Record<string, unknown> | null | undefined)?.[method] === 'function',
]

export const anObject: Rule = [
  'an object',
  value => typeof value === 'object' && value !== null && !Array.isArray(value),
]

export function checkValue(name: string, value: unknown, [expected, accepts]: Rule): void {
  if (accepts(value)) return
  throw new TypeError(`${name} must be ${expected}, not ${formatValue(value)}`)
}

function formatValue(value: unknown): string {
  if (typeof value === 'string') return `"${value}"`
  if (typeof value === 'function') return 'a function'
  return String(value)
}

/** Throws a `TypeError` that names the first unknown, invalid or missing option. */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  rules: Record<keyof Options, Rule>,
  required: (keyof Options)[] = [],
): void {
  checkValue(`${owner}: the options`, options, anObject)
  const known = Object.keys(rules) as (keyof Options & string)[]
  for (const name of Object.keys(options)) {
    if (!Object.hasOwn(rules, name)) {
      throw new TypeError(`${owner}: unknown option "${name}". It takes: ${known.join(', ') || 'none'}`)
    }
  }
  for (const name of known) {
    if (options[name] !== undefined || required.includes(name)) {
      checkValue(`${owner}: ${name}`, options[name], rules[name])
    }
  }
}
