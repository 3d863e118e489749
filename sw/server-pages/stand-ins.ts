import { PAYLOAD_TYPE, standInPath } from '../../common/site-facts.js'
import type { PrecacheService } from '../pipeline/services.js'
import type { RouteContext } from '../routing/match.js'

/** A Next.js server's static pages as they were built. They are precached under other URLs, for use offline. */
export class StandIns {
  readonly #precache: PrecacheService
  readonly #folder: string

  constructor(precache: PrecacheService, folder: string) {
    this.#precache = precache
    this.#folder = folder
  }

  /** The precached URL of one form of a page. */
  urlFor({ pathname }: URL, extension: 'html' | 'rsc' | 'json' = 'html'): string | undefined {
    return this.#precache.pageAt?.(new URL(this.#folder + standInPath(pathname, extension), location.href))
  }

  /** Whether this is the Pages Router's request for a static page's data. */
  hasDataFor({ request, url }: RouteContext): boolean {
    return request.headers.has('x-nextjs-data') && !!this.urlFor(url, 'json')
  }

  async read(context: RouteContext): Promise<Response | undefined> {
    const extension = extensionFor(context)
    const url = this.urlFor(context.url, extension)
    const file = url === undefined ? undefined : await this.#precache.find?.(url)
    if (extension === 'rsc') file?.headers.set('content-type', PAYLOAD_TYPE)
    return file
  }
}

function extensionFor({ request }: RouteContext) {
  if (request.mode === 'navigate') return 'html'
  return request.headers.has('rsc') ? 'rsc' : 'json'
}
