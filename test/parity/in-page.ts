import type { Ask } from './scenario.js'

/** Runs in the page: makes one request, and gives all that the page can see of its outcome, field by field. */
export async function observe(
  way: string,
  url: string,
  ask: Ask,
  integrity?: string,
): Promise<Record<string, unknown>> {
  const nameOf = error => (error instanceof TypeError ? 'TypeError' : error.name)

  async function byFetch() {
    const controller = new AbortController()
    const abortIf = moment => ask.abort === moment && controller.abort()
    abortIf('before')
    const send = way === 'client' ? client.fetch : fetch
    const sending = send(url, { ...ask.init, integrity, signal: ask.abort && controller.signal })
    abortIf('at once')
    const response = await sending
    abortIf('after the headers')
    const { status, statusText, ok, type, redirected } = response
    const headers = Array.from(response.headers, ([name, value]) => [`header ${name}`, value])
    const body = await read(response, () => abortIf('in the body')).catch(nameOf)
    return {
      status,
      statusText,
      ok,
      type,
      redirected,
      url: response.url,
      ...Object.fromEntries(headers),
      body,
    }
  }

  async function read(response, afterChunk) {
    const reader = response.body?.getReader()
    let [length, hash] = [0, 0]
    for (let chunk; (chunk = (await reader?.read())?.value); afterChunk()) {
      length += chunk.length
      for (const byte of chunk) hash = (hash * 31 + byte) | 0
    }
    return length ? `${length} bytes, ${hash}` : ''
  }

  const load = (parent, tag, properties) =>
    new Promise<{ event: string; element }>(resolve => {
      const element = parent.ownerDocument.createElement(tag)
      element.onload = element.onerror = ({ type }) => resolve({ event: type, element })
      for (const [name, value] of Object.entries(properties)) if (value) element[name] = value
      parent.append(element)
    })

  /** Each tag goes in a new frame, as a document loads a URL only once. */
  async function byTag() {
    const { tag, crossOrigin } = ask
    const { element: frame } = await load(document.body, 'iframe', { src: '/__app/frame' })
    const { body } = frame.contentDocument
    const common = { crossOrigin, integrity }
    try {
      if (tag === 'iframe') {
        // Firefox gives a frame no event if its navigation fails.
        const silence = new Promise<{ element? }>(resolve => setTimeout(resolve, 3000, {}))
        const shown = (await Promise.race([load(body, 'iframe', { src: url }), silence])).element
          ?.contentDocument
        return shown?.URL.startsWith('http')
          ? { url: shown.URL, body: shown.documentElement.textContent }
          : { failure: 'TypeError' }
      }
      const { event, element } = await (tag === 'style'
        ? load(body, 'link', { ...common, rel: 'stylesheet', href: url })
        : load(body, tag === 'img' ? tag : 'script', { ...common, type: tag === 'module' && tag, src: url }))
      const { ran } = frame.contentWindow
      return { event, ran, width: element.naturalWidth, order: getComputedStyle(body).order }
    } finally {
      frame.remove()
    }
  }

  const hung = new Promise(resolve => setTimeout(resolve, 30_000, { failure: 'hung' }))
  return Promise.race([(ask.tag ? byTag() : byFetch()).catch(error => ({ failure: nameOf(error) })), hung])
}
