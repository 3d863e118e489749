import { resourceUrl } from '../../common/http.js'
import type { UrlTarget } from '../../common/target.js'
import { keyUrlOf } from './key-url.js'
import type { RouteContext } from './match.js'
import { toTarget, type Params } from './pattern.js'
import type { Route } from './route.js'

export interface Routed extends RouteContext {
  route?: Route
  params?: Params
}

export class Router {
  readonly routes: Route[]
  readonly #report: (error: unknown, url: string) => void

  constructor(routes: Route[], report: (error: unknown, url: string) => void) {
    this.routes = routes
    this.#report = report
  }

  /** The first route that matches. One whose function throws is reported and passed over. */
  find(request: Request): Routed {
    const context = { request, url: resourceUrl(request.url) }
    for (const route of this.routes) {
      try {
        const params = route.test(context)
        if (params) return { ...context, route, params }
      } catch (error) {
        this.#report(error, context.url.href)
      }
    }
    return context
  }

  /** A URL, both as it is and as a read of it would be stored. */
  targetsOfUrl(href: string): string[] {
    return this.urlsOf(this.find(new Request(resourceUrl(href))))
  }

  /** The same for a read that has found its route. */
  urlsOf(routed: Routed): string[] {
    try {
      return [...new Set([routed.url.href, keyUrlOf(routed.route, routed)])]
    } catch {
      // Reads fail on the same key function, and report it.
      return [routed.url.href]
    }
  }

  /** What a write invalidates, whatever its outcome. */
  targetsOfWrite({ url, route, params }: Routed): UrlTarget[] {
    const listed = route?.invalidates?.map(match => toTarget('invalidates', match, params)) ?? []
    return [...this.targetsOfUrl(url.href), ...listed]
  }
}
