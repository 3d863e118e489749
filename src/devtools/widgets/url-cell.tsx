import type { ComponentChildren } from 'preact'
import { shortUrl } from '../format.js'

/** Where room is short the folders are cut first, as the end of a URL is what tells it from its neighbours. */
export function UrlCell({ url, note }: { url: string; note?: ComponentChildren }) {
  const text = shortUrl(url)
  const cut = text.replace(/\/?(\?.*)?$/s, '').lastIndexOf('/') + 1
  return (
    <span class="url" title={url}>
      <span class="folder">{text.slice(0, cut)}</span>
      <span class="leaf">{text.slice(cut)}</span>
      {note && <span class="note">{note}</span>}
    </span>
  )
}
