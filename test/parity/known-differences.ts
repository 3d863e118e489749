import type { Difference } from './compare.js'

const isWebKit = process.env.FRESHET_BROWSER === 'webkit'
const inPage = ({ side, field }: Difference, fields: RegExp) => side === 'page' && fields.test(field)
const atServer = ({ side, field }: Difference, fields: RegExp) => side === 'server' && fields.test(field)
const isNotAscii = (text: unknown) => /[^\t -~]/.test(String(text ?? ''))
const writesIn = (requests: unknown) =>
  String(requests)
    .match(/(POST|PUT|PATCH|DELETE) URL/g)
    ?.join()

/** Whether the request was a fetch event. `client.fetch` leaves these to the browser's `fetch`. */
function isFetchEvent({ way, ask: { tag, integrity, init } }: Difference) {
  const { mode, redirect, keepalive, headers } = init
  const isLeft =
    mode === 'no-cors' || redirect === 'manual' || keepalive || headers.accept === 'text/event-stream'
  return way === 'plain' || !!tag || !!integrity || !!isLeft
}

/** Each name is a row of `docs/differences.md`, which gives the reason. */
export const knownDifferences: Record<string, (difference: Difference) => boolean> = {
  "A cache's own headers": d =>
    inPage(d, /^header (cache-status|server-timing|age|date|connection|keep-alive|transfer-encoding)$/),

  'Cache-only reads': d => {
    const { scenario, ask, pages } = d
    const isByTag = !!ask.tag || !!ask.integrity || 'failure' in pages.bare
    if (ask.init.cache === 'only-if-cached') return true
    return scenario.route === 'only' && d.step > 0 && (pages.ours.status === 504 || isByTag)
  },

  'A rebuilt response': d => {
    const isOpaqueMadeReadable =
      inPage(d, /^status$/) && d.ask.init.mode === 'no-cors' && d.bare === 0 && d.step > 0
    const isMadeBasic = inPage(d, /^type$/) && d.ours === 'basic'
    return (
      isFetchEvent(d) &&
      (isOpaqueMadeReadable || isMadeBasic || inPage(d, /^header access-control-expose-headers$/))
    )
  },

  Redirects: d =>
    isWebKit &&
    isFetchEvent(d) &&
    (inPage(d, /^redirected$/) || (atServer(d, /^requests$/) && d.ours === `${d.bare}, GET target`)),

  'Bytes that are not ASCII': d =>
    isFetchEvent(d) &&
    isNotAscii(d.bare) &&
    (inPage(d, /^(statusText|header .*)$/) || (d.bare === 'é' && d.ours === '')),

  Ranges: d => {
    // Browsers ask for a range with no coding, so what is stored and what is asked for may differ in that.
    const hasRange = d.scenario.asks.slice(0, d.step + 1).some(({ init }) => init.headers.range)
    if (hasRange && d.step > 0 && inPage(d, /^header content-(encoding|length)$/)) return true
    if (!d.ask.init.headers.range) return false
    const isPart = d.side === 'page' && [206, 416].includes(d.pages.ours.status as number)
    // The first request meets only the browser's own cache, which may complete the headers of a part.
    if (d.step === 0) return isPart && d.field === 'header content-length'
    return isPart || atServer(d, /header (if-)?range$/)
  },

  'A late or needless abort': d =>
    !!d.ask.abort &&
    [d.bare, d.ours].includes('AbortError') &&
    (inPage(d, /^failure$/)
      ? [d.bare, d.ours].includes('TypeError')
      : inPage(d, /^body$/) && (d.step > 0 || d.ours === '')),

  Validation: d =>
    atServer(d, /header (cache-control|pragma|if-none-match|if-modified-since)$/) ||
    (atServer(d, /^requests$/) && d.step > 0 && writesIn(d.bare) === writesIn(d.ours)),

  'Headers that the browser adds': d =>
    atServer(
      d,
      /header (sec-ch-.*|sec-fetch-(dest|mode|user)|priority|service-worker-navigation-preload)$/,
    ) ||
    (atServer(d, /header origin$/) &&
      !!d.ask.tag &&
      d.bare === 'http://own' &&
      d.scenario.resource.host === 'own'),

  "An engine's quirks": d => !!d.hasAnyWorker,
}

export const nameOf = (difference: Difference) =>
  Object.keys(knownDifferences).find(name => knownDifferences[name](difference))
