import { aString, checkValue, isValid, type Rule } from '../../common/options.js'

type Before<Text extends string, Mark extends string> = Text extends `${infer Head}${Mark}${string}`
  ? Head
  : Text

/** A parameter starts a segment, and its name ends at a slash, a dot or a colon. */
export type ParamNames<Path extends string> = Path extends `${string}/:${infer Rest}`
  ? Before<Before<Before<Rest, '/'>, '.'>, ':'> | ParamNames<Rest>
  : never

const aParam: Rule = [
  'a non-empty string or a number',
  value => isValid(value, aString) || typeof value === 'bigint' || Number.isFinite(value),
]

/** Fills in the parameters. Each value is encoded, so that it cannot change the rest of the path. */
export function fillPath(owner: string, path: string, params: Record<string, unknown> = {}): string {
  return path.replace(/\/:([^/.:]+)([^/]*)/g, (_, name: string, suffix: string) => {
    const value = params[name]
    checkValue(`${owner}: params.${name}`, value, aParam)
    // A URL takes half a surrogate pair as U+FFFD, where `encodeURIComponent` would throw.
    const segment = encodeURIComponent(String(value).replace(/\p{Surrogate}/gu, '\ufffd')) + suffix
    // No encoding helps here: URLs read `%2e%2e` as `..` too.
    if (/^\.\.?$/.test(segment)) {
      throw new TypeError(
        `${owner}: params.${name} cannot be "${String(value)}", which would change the path`,
      )
    }
    return `/${segment}`
  })
}
