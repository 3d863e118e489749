import { expect, test } from '../../support/fixtures.js'
import { everything } from '../../support/scenes.js'

const hex = (digits: string) => Buffer.from(digits, 'hex')
const typed = (type: string, body: string | Buffer) => ({ headers: { 'content-type': type }, body })

test('text is decoded by mark, declaration, option, then UTF-8, from the network and the cache alike', async ({
  start,
  origin,
}) => {
  const app = await start(everything('cacheFirst()'))
  const cases = [
    ['text/plain; charset=gbk', hex('fffe2d4e8765'), 'big5', '中文'],
    ['text/plain; charset=nonsense', hex('feff4e2d6587'), undefined, '中文'],
    ['text/plain; charset=windows-1252', hex('efbbbfc3a9'), undefined, 'é'],
    ['text/plain; charset=UTF-16BE', hex('4e2d6587'), undefined, '中文'],
    ['text/plain;CHARSET="GBK"', hex('d6d0cec4'), 'utf-8', '中文'],
    ['text/plain; note="; charset=gbk"; charset=Windows-1252', hex('80e9'), undefined, '€é'],
    ['text/plain', hex('d6d0cec4'), 'gb2312', '中文'],
    ['text/plain; charset=', hex('c3a9'), undefined, 'é'],
  ]
  for (const [n, [type, bytes, charset, text]] of cases.entries()) {
    origin.on(`/${n}`, typed(type, bytes))
    for (const source of ['network', 'cache']) {
      const read = await app.run(
        async (url, options) => {
          const response = await client.fetch(url)
          return [freshet.cacheInfo(response).source, await freshet.readText(response, options)]
        },
        `/${n}`,
        { charset },
      )
      expect(read, type).toEqual([source, text])
    }
  }
})

test('JSON is decoded likewise, and errors name the cause and the URL', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  const read = url =>
    app.run(
      url =>
        client
          .fetch(url)
          .then(freshet.readJson)
          .catch(error => `${error instanceof freshet.DecodeError}: ${error.message}`),
      url,
    )
  origin.reply(
    typed('application/json', Buffer.from('\ufeff["中"]', 'utf16le')),
    typed('application/json; charset=klingon', '1'),
    typed('text/html', '<html>'),
    typed('application/json', ''),
  )
  expect(await read('/a')).toEqual(['中'])
  expect(await read('/b')).toBe(`true: Unknown charset "klingon" for ${origin.url}/b`)
  expect(await read('/c')).toContain(`true: Malformed JSON from ${origin.url}/c: `)
  expect(await read('/d')).toBe(`true: Malformed JSON from ${origin.url}/d: the body is empty`)
})

test('the charset option stands in for a label that no decoder knows', async ({ start, origin }) => {
  const app = await start(everything('cacheFirst()'))
  origin.reply(typed('application/json; charset=utf8mb4', '["é"]'))
  const read = async () => freshet.readJson(await client.fetch('/a'), { charset: 'utf-8' })
  expect(await app.run(read)).toEqual(['é'])
})
