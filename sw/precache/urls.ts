/**
 * The form in which the precache compares URLs. It is the same however a page has escaped a file's name, and has
 * no fragment and no empty query. It is only compared: a file is fetched and stored under the URL that its list gives.
 * @param url Absolute, as `URL` writes it.
 */
export function normalUrl(url: string | URL): string {
  const href = String(url)
  // A worker's start passes every file through here.
  if (/^https?:[^%?#@]*$/.test(href)) return href
  const { origin, pathname, searchParams } = new URL(href)
  const query = searchParams.toString()
  return origin + pathname.replace(/[^/]+/g, normalSegment) + (query && `?${query}`)
}

export const normalPath = (url: string | URL): string => normalUrl(url).split('?', 1)[0]!

function normalSegment(segment: string): string {
  try {
    const name = decodeURIComponent(segment.replace(/%(?![\da-f]{2})/gi, '%25'))
    // macOS lists a file's accents apart from their letters.
    return name.normalize().replace(/[^!-~]|[%/\\?#]/gu, encodeURIComponent)
  } catch {
    // The bytes are not UTF-8, and so name no built file.
    return segment
  }
}

/** `'js'` for `/a/b.js?c`, and `undefined` for `/a/b`. */
export const extensionOf = (url: string): string | undefined =>
  /\/\/.+\/.*\.([a-z]\w*)$/i.exec(normalPath(url))?.[1]?.toLowerCase()

export const folderOf = (url: string): string => normalPath(url).replace(/[^/]*$/, '')

export const isPageUrl = (url: string): boolean => /^html?$/.test(extensionOf(url) ?? '')

/** Whether this is a file that a page loads as a part of itself, and that no server answers with HTML. */
export const isAssetUrl = (url: string): boolean =>
  /^(m?js|css|wasm|webmanifest|svg|png|jpe?g|gif|webp|avif|ico|woff2?|ttf|otf)$/.test(extensionOf(url) ?? '')
