import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks'
import type { CacheEntry, Client } from '../../index.js'
import { formatBytes, messageOf } from '../format.js'
import { layOutJson } from '../model/json-tokens.js'
import { MAX_TEXT_BYTES, previewOf, type Preview } from '../model/preview.js'

const MAX_CANVAS_PX = 1024

function Bitmap({ bitmap }: { bitmap: ImageBitmap }) {
  const canvas = useRef<HTMLCanvasElement>(null)
  const scale = Math.min(MAX_CANVAS_PX / Math.max(bitmap.width, bitmap.height), 1)
  const width = Math.ceil(bitmap.width * scale)
  const height = Math.ceil(bitmap.height * scale)
  useLayoutEffect(() => {
    const context = canvas.current!.getContext('2d')
    context?.clearRect(0, 0, width, height)
    context?.drawImage(bitmap, 0, 0, width, height)
    return () => bitmap.close()
  }, [bitmap])
  return (
    <>
      <div class="picture">
        <canvas ref={canvas} width={width} height={height} role="img" aria-label="The stored image" />
      </div>
      <p class="muted">
        {bitmap.width} × {bitmap.height} pixels
      </p>
    </>
  )
}

function highlightJson(json: string) {
  return layOutJson(json).map(({ kind, text }) => (kind ? <span class={`json-${kind}`}>{text}</span> : text))
}

function Text({ text, kind, isCut }: Extract<Preview, { text: string }>) {
  const content = useMemo(() => (kind === 'json' ? highlightJson(text) : text), [text, kind])
  return (
    <>
      <pre tabIndex={0}>{content}</pre>
      {isCut && <p class="muted">Only the first {formatBytes(MAX_TEXT_BYTES)} are shown.</p>}
    </>
  )
}

function Svg(preview: Extract<Preview, { kind: 'svg' }>) {
  const [failedUrl, setFailedUrl] = useState<string>()
  if (failedUrl !== preview.url) {
    return (
      <div class="picture">
        <img src={preview.url} alt="The stored image" onError={() => setFailedUrl(preview.url)} />
      </div>
    )
  }
  return (
    <>
      <p class="muted">
        Shown as source: the SVG is invalid, or the page's <code>img-src</code> does not allow{' '}
        <code>data:</code>.
      </p>
      <Text {...preview} />
    </>
  )
}

async function loadPreview(client: Client, entry: CacheEntry): Promise<Preview> {
  if (entry.parts) return { kind: 'none', why: 'There is no preview of a body that is stored in ranges.' }
  try {
    const body = await client.inspect.body(entry.id)
    return await previewOf(body)
  } catch (error) {
    return { kind: 'none', why: `The body could not be read: ${messageOf(error)}` }
  }
}

export function BodyPreview({ client, entry }: { client: Client; entry: CacheEntry }) {
  const [preview, setPreview] = useState<Preview>({ kind: 'none', why: 'Reading the body…' })
  useEffect(() => {
    let isCurrent = true
    void loadPreview(client, entry).then(loaded => {
      if (isCurrent) setPreview(loaded)
    })
    return () => {
      isCurrent = false
    }
  }, [entry.id, entry.receivedAt])

  // The list redraws many times a second, and a long body need not be compared each time.
  return useMemo(() => {
    if (preview.kind === 'none') return <p class="muted">{preview.why}</p>
    if (preview.kind === 'bitmap') return <Bitmap bitmap={preview.bitmap} />
    return preview.kind === 'svg' ? <Svg {...preview} /> : <Text {...preview} />
  }, [preview])
}
