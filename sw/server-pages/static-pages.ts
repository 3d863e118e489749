import { discard } from '../../common/discard.js'
import { clock } from '../../common/platform/clock.js'
import { STATIC_PAGE_PARAM, type StaticPage } from '../../common/site-facts.js'
import type { Emitter } from '../events/emitter.js'
import type { PrecacheService } from '../pipeline/services.js'
import { toStored } from '../precache/headers.js'
import { normalPath } from '../precache/urls.js'
import type { RouteContext } from '../routing/match.js'
import type { IsPage } from './is-page.js'
import { HTML, type Form } from './page-copies.js'
import { NEXT } from './router-data.js'

/** The install goes on without the pages that it lacks when none has come for this long. */
const STALL_MS = 15_000

const FORMS = {
  html: HTML,
  payload: NEXT,
  data: { contentType: /^application\/json/, urlOf: url => url, headers: { 'x-nextjs-data': '1' } },
} satisfies Record<string, Form>

/** One thing to keep of a page. */
interface Item {
  page: URL
  url: URL
  form: keyof typeof FORMS
}

interface Parts {
  pages: StaticPage[]
  extras: NonNullable<PrecacheService['extras']>
  isPage: IsPage
  /** It is kept whatever `isPage` says. */
  offlinePage: URL
  emitter: Emitter
}

/**
 * A Next.js server's static pages, for use offline. The install asks for each at its own address with no
 * credentials, so whatever guards that address has its say. They are kept with the version's files.
 */
export class StaticPages {
  readonly #parts: Parts
  /** By the URL that each is stored under. */
  readonly #items: Map<string, Item>
  readonly #timeUrl = `${self.registration.scope}?${STATIC_PAGE_PARAM}=time`

  constructor(parts: Parts) {
    this.#parts = parts
    this.#items = new Map(parts.pages.flatMap(itemsOf).map(item => [storedUrl(item.url, item.form), item]))
    parts.extras.addToInstall((cache, concurrency) => this.#install(cache, concurrency))
  }

  has(page: URL): boolean {
    return this.#items.has(storedUrl(page, 'html'))
  }

  /** Whether this is the Pages Router's request for a static page's data. */
  hasDataFor({ request, url }: RouteContext): boolean {
    return request.headers.has('x-nextjs-data') && this.#items.has(storedUrl(url, 'data'))
  }

  readPage(page: URL): Promise<Response | undefined> {
    return this.#parts.extras.read(storedUrl(page, 'html'))
  }

  read({ request, url }: RouteContext): Promise<Response | undefined> {
    if (request.mode === 'navigate') return this.readPage(url)
    return this.#parts.extras.read(storedUrl(url, request.headers.has('rsc') ? 'payload' : 'data'))
  }

  /** When the install asked for this page, if it is a static one. An install that is under way is about to. */
  async askedAt(page: URL): Promise<number | undefined> {
    if (!this.has(page)) return
    const time = await this.#parts.extras.read(this.#timeUrl)
    return time ? Number(await time.text()) : clock.now()
  }

  async #install(cache: Cache, concurrency: number): Promise<void> {
    const { isPage, offlinePage, emitter } = this.#parts
    const isOfflinePage = (page: URL) => storedUrl(page, 'html') === storedUrl(offlinePage, 'html')
    const wanted = [...this.#items.values()].filter(({ page }) => isPage(page) || isOfflinePage(page))
    // The loops share one iterator, so each item goes to the first loop that is free.
    const queue = wanted.values()
    const stall = new AbortController()
    const watchForStall = () => clock.setTimeout(() => stall.abort(), STALL_MS)
    let timer = watchForStall()
    async function storeNextItems() {
      for (const item of queue) {
        await store(item, cache, stall.signal).catch((error: unknown) => emitter.fault(error, item.url.href))
        if (stall.signal.aborted) return
        clock.clear(timer)
        timer = watchForStall()
      }
    }
    await Promise.all(Array.from({ length: Math.min(concurrency, wanted.length) }, storeNextItems))
    clock.clear(timer)
    await replace(cache, this.#timeUrl, new Response(`${clock.now()}`))
  }
}

function itemsOf({ url, hasPayload, dataUrl }: StaticPage): Item[] {
  const page = new URL(url, location.href)
  const items: Item[] = [{ page, url: page, form: 'html' }]
  if (hasPayload) items.push({ page, url: page, form: 'payload' })
  if (dataUrl) items.push({ page, url: new URL(dataUrl, page), form: 'data' })
  return items
}

/** A static page is the same with any query, and with or without a final slash. */
function storedUrl(url: URL, form: Item['form']): string {
  return `${normalPath(url).replace(/\/?$/, '/')}?${STATIC_PAGE_PARAM}=${form}`
}

async function store(item: Item, cache: Cache, signal: AbortSignal): Promise<void> {
  const url = storedUrl(item.url, item.form)
  const kept = await cache.keys(url)
  if (kept.length) return
  const response = await download(item, signal)
  if (response) await replace(cache, url, response)
}

/** WebKit can lose a failed install's files, and then ignores a `put` of their URLs until they are deleted. */
async function replace(cache: Cache, url: string, response: Response): Promise<void> {
  await cache.delete(url)
  await cache.put(url, response)
}

/** The item as it is to be stored, if the server gives it to a stranger. It may be rendered anew, and so has no hash. */
async function download({ url, form }: Item, signal: AbortSignal): Promise<Response | undefined> {
  const { urlOf, headers, contentType }: Form = FORMS[form]
  try {
    // The browser's cache may hold what a user was sent.
    const response = await fetch(urlOf(url), {
      headers,
      credentials: 'omit',
      redirect: 'manual',
      cache: 'no-store',
      priority: 'low',
      signal,
    })
    const isRight = response.status === 200 && contentType.test(response.headers.get('content-type') ?? '')
    if (isRight) return toStored(await response.arrayBuffer(), response)
    discard(response)
  } catch {
    // The app works without this page, which a later visit can still store.
  }
}
