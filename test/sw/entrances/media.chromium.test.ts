import { expect, test } from '../../support/fixtures.js'
import { wavFile } from '../../support/media.js'
import { everything } from '../../support/scenes.js'

// The other engines' drivers do not report downloads.

test.for(['a route', 'no route', 'another origin'])(
  'audio that redirects to %s can be sought',
  async (target, { start, origin, otherOrigin }) => {
    const app = await start(
      `{ routes: [{ match: ${target === 'a route' ? '/episode/' : '/episode$/'}, strategy: cacheFirst() }] }`,
    )
    const host = target === 'another origin' ? otherOrigin : origin
    const file = wavFile()
    origin.on('/episode', { status: 302, headers: { location: `${host.url}/episode.wav` } })
    host.on('/episode.wav', ({ headers }, response) => {
      const from = Number(/\d+/.exec(headers.range)[0])
      const part = file.subarray(from, from + 2 ** 20)
      const range = `bytes ${from}-${from + part.length - 1}/${file.length}`
      response.writeHead(206, {
        'content-type': 'audio/wav',
        'content-range': range,
        'content-length': part.length,
      })
      response.end(part)
    })
    const outcome = await app.run(() => {
      const audio = new Audio('/episode')
      audio.onloadedmetadata = () => (audio.currentTime = 500)
      return new Promise(resolve => {
        audio.onseeked = () => resolve(audio.currentTime)
        audio.onerror = () => resolve(audio.error.message)
      })
    })
    expect(outcome).toBe(500)
    expect(host.count('/episode.wav')).toBeGreaterThan(1)
  },
)

test.for([
  ['attachment; filename="résumé 報告.csv"', 'utf8', 'résumé 報告.csv'],
  ['attachment; filename=報告(1).csv', 'utf8', '報告(1).csv'],
  ['attachment; filename="résumé.csv"', 'latin1', 'résumé.csv'],
  [`attachment; filename="é.csv"; filename*=UTF-8''%C3%BC.csv`, 'utf8', 'ü.csv'],
])('a download keeps the name in %s, as %s', async ([header, encoding, name], { start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  // Node would re-encode this header.
  const head = `HTTP/1.1 200 OK\r\nContent-Disposition: ${header}\r\nContent-Length: 3\r\nConnection: close\r\n\r\n`
  origin.reply(({ socket }) => socket.end(Buffer.from(`${head}a,b`, encoding)))
  const names = []
  await app.cdp.send('Browser.setDownloadBehavior', { behavior: 'deny', eventsEnabled: true })
  app.cdp.on('Browser.downloadWillBegin', ({ suggestedFilename }) => names.push(suggestedFilename))
  await app.fetch('/stored')
  for (const [index, path] of ['/new', '/stored'].entries()) {
    await app.run(path => location.assign(path), path)
    await expect.poll(() => names.length).toBe(index + 1)
  }
  expect(names).toEqual([name, name])
})
