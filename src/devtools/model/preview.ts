export const MAX_TEXT_BYTES = 32 * 1024
const MAX_IMAGE_BYTES = 32 * 2 ** 20
const MAX_SVG_BYTES = 2 ** 20

export type Preview =
  | { kind: 'none'; why: string }
  | { kind: 'bitmap'; bitmap: ImageBitmap }
  | { kind: 'text' | 'json'; text: string; isCut: boolean }
  | { kind: 'svg'; text: string; isCut: boolean; url: string }

function decoderFor(type: string): TextDecoder {
  try {
    return new TextDecoder(/charset="?([\w-]+)/.exec(type)?.[1])
  } catch {
    // The charset is unknown to the browser. UTF-8 gives at least a rough preview.
    return new TextDecoder()
  }
}

/** How a stored body can be shown. */
export async function previewOf(body: Blob | undefined): Promise<Preview> {
  if (!body) return { kind: 'none', why: 'The body cannot be read: it is opaque, or no longer stored.' }
  const { type, size } = body
  if (!size) return { kind: 'none', why: 'The body is empty.' }
  const isSvg = type.startsWith('image/svg')
  if (type.startsWith('image/') && !isSvg) {
    if (size > MAX_IMAGE_BYTES) return { kind: 'none', why: 'The image is too large to preview.' }
    // Drawn on a canvas, it needs nothing from the page's `img-src`.
    return createImageBitmap(body).then(
      bitmap => ({ kind: 'bitmap', bitmap }),
      () => ({ kind: 'none', why: `The browser cannot decode this body as ${type}.` }),
    )
  }
  const isCut = size > MAX_TEXT_BYTES
  const text = decoderFor(type).decode(await body.slice(0, MAX_TEXT_BYTES).arrayBuffer(), { stream: isCut })
  if (isSvg && size <= MAX_SVG_BYTES) {
    // Unlike a `blob:` URL, this one gives the image's scripts no origin if it is opened in a tab.
    return { kind: 'svg', text, isCut, url: `data:image/svg+xml,${encodeURIComponent(await body.text())}` }
  }
  const isText = /^text\/|json|xml|script/.test(type) || !(text.includes('\0') || text.includes('\uFFFD'))
  if (!isText) {
    return { kind: 'none', why: `There is no preview for binary data (${type || 'no Content-Type'}).` }
  }
  const isJson = /[/+]json\b/.test(type) && /^\s*[[{]/.test(text)
  return { kind: isJson ? 'json' : 'text', text, isCut }
}
