import { withoutFragment } from '../../common/http.js'
import type { RouteContext } from './match.js'
import type { Route } from './route.js'

/** The URL that a route stores a request's response under, after its `key`, `ignoreParams` and `sortParams`. */
export function keyUrlOf(route: Route | undefined, context: RouteContext): string {
  const { key, ignoreParams, sortParams } = route ?? {}
  const url = key ? chosenUrl(key(context), context.url) : context.url
  const href = withoutFragment(url.href).replaceAll(' ', '%20')
  const changesQuery = sortParams || ignoreParams
  if (!url.search || !changesQuery) return href

  // The pairs are kept as they were written: `URLSearchParams` would encode them anew.
  const pairs = url.search.slice(1).split('&')
  const kept = pairs.filter(pair => !isIgnored(nameOf(pair), ignoreParams))
  if (sortParams) kept.sort(byName)
  const withoutQuery = href.split('?', 1)[0]!
  return kept.length ? `${withoutQuery}?${kept.join('&')}` : withoutQuery
}

function chosenUrl(chosen: unknown, base: URL): URL {
  if (typeof chosen === 'string' || chosen instanceof URL) return new URL(chosen, base)
  throw new TypeError(`A route's key must be a URL, not ${String(chosen)}`)
}

function nameOf(pair: string): string {
  const [name = ''] = new URLSearchParams(pair).keys()
  return name
}

function isIgnored(name: string, ignoreParams: Route['ignoreParams'] = []): boolean {
  if (ignoreParams === true) return true
  return ignoreParams.some(ignored => {
    if (ignored instanceof RegExp) return name.search(ignored) >= 0
    if (ignored.endsWith('*')) return name.startsWith(ignored.slice(0, -1))
    return name === ignored
  })
}

/** By code units, so that the order is the same in every locale. */
function byName(pair: string, other: string): number {
  if (nameOf(pair) === nameOf(other)) return 0
  return nameOf(pair) < nameOf(other) ? -1 : 1
}
