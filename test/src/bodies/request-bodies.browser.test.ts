import { createHash } from 'node:crypto'
import busboy from 'busboy'
import { expect, test } from '../../support/fixtures.js'
import { NO_ROUTES } from '../calls/in-page.js'

/** What an independent parser finds: `[name, content]` for a field, with its file name and type for a file. */
function parse({ headers, body }, digest = (content: Buffer) => String(content)) {
  return new Promise((resolve, reject) => {
    const parts = []
    busboy({ headers, defParamCharset: 'utf8', preservePath: true })
      .on('field', (name, value) => parts.push([name, value]))
      .on('file', async (name, stream, { filename, mimeType }) => {
        const part = [name, undefined, filename, mimeType]
        const chunks = []
        parts.push(part)
        stream
          .on('data', chunk => chunks.push(chunk))
          .on('end', () => (part[1] = digest(Buffer.concat(chunks))))
      })
      .on('close', () => resolve(parts))
      .on('error', reject)
      .end(body)
  })
}

test('JSON, forms and files bring their types', async ({ start, origin }) => {
  const app = await start(NO_ROUTES)
  await app.run(async () => {
    for (const body of [
      freshet.jsonBody({ é: [1] }),
      freshet.formBody({ q: 'a&b=c é', n: [1, null, 2], none: null }),
      new File(['a,b'], 'a.csv', { type: 'text/csv' }),
    ])
      await client.fetch('/', { method: 'POST', body })
  })
  expect(origin.requests.map(({ headers, body }) => [headers['content-type'], String(body)])).toEqual([
    ['application/json', '{"é":[1]}'],
    ['application/x-www-form-urlencoded;charset=UTF-8', 'q=a%26b%3Dc+%C3%A9&n=1&n=2'],
    ['text/csv', 'a,b'],
  ])
})

test('busboy reads back a form, whatever its names hold', async ({ start, origin }) => {
  const app = await start(NO_ROUTES)
  const size = await app.run(async () => {
    const body = freshet.multipartBody([
      { name: 'text', body: 'é\r\n--\r\n' },
      { name: 'empty', body: '' },
      { name: 'zero', body: 0 },
      { name: 'left out', body: null },
      null,
      { name: 'json', body: freshet.jsonBody({ a: 1 }) },
      { name: '写真', body: new File(['png'], 'été 写真.png', { type: 'image/png' }) },
      {
        name: 'a"\r\nX: 1',
        body: 'b',
        filename: 'c"; name="d\r\n\\',
        headers: { 'Content-Type': 'text/csv' },
      },
    ])
    await client.fetch('/', { method: 'POST', body })
    return body.size
  })
  expect(origin.requests[0].headers['content-length']).toBe(`${size}`)
  expect(await parse(origin.requests[0])).toEqual([
    ['text', 'é\r\n--\r\n'],
    ['empty', ''],
    ['zero', '0'],
    ['json', '{"a":1}'],
    ['写真', 'png', 'été 写真.png', 'image/png'],
    ['a%22%0D%0AX: 1', 'b', 'c%22; name=%22d%0D%0A\\', 'text/csv'],
  ])
})

test('a form has the bytes that FormData gives it', async ({ start, origin }) => {
  const app = await start(NO_ROUTES)
  await app.run(async () => {
    const fields = [
      ['text', 'a\nb\rc\r\nd \ud800'],
      ['line\nbreak', ''],
      ['picture', new Blob([Uint8Array.of(0x89, 0x50, 0xff, 0x0a)], { type: 'image/png' })],
      ['untyped', new Blob(['a\nb'])],
      ['back\\slash', new File(['x'], 'C:\\dir\\"a"\n.txt')],
    ]
    const form = new FormData()
    for (const [name, body] of fields) form.append(name, body)
    const built = freshet.multipartBody(fields.map(([name, body]) => ({ name, body })))
    for (const body of [built, form]) await fetch('/', { method: 'POST', body })
  })
  const [ours, browsers] = origin.requests.map(({ headers, body }) =>
    body.toString('latin1').replaceAll(headers['content-type'].split('boundary=')[1], ''),
  )
  expect(ours).toBe(browsers)
})

test('mixed and alternative bodies nest', async ({ start, origin }) => {
  const app = await start(NO_ROUTES)
  await app.run(async () => {
    const html = { body: '<p>Hi', headers: { 'content-type': 'text/html', 'Content-ID': '<1>' } }
    const message = freshet.multipartBody([{ body: 'Hi' }, html], { subtype: 'alternative' })
    const body = freshet.multipartBody([{ body: message }, { body: new File(['x'], 'a.bin') }], {
      subtype: 'mixed',
    })
    await client.fetch('/', { method: 'POST', body })
  })
  const { headers, body } = origin.requests[0]
  const [outer, inner] = new Set(String(body).match(/freshet-\w+/g))
  expect(headers['content-type']).toBe(`multipart/mixed; boundary=${outer}`)
  expect(String(body).replaceAll('\r\n', '|')).toBe(
    `--${outer}|Content-Type: multipart/alternative; boundary=${inner}||` +
      `--${inner}|Content-Type: text/plain; charset=utf-8||Hi|` +
      `--${inner}|content-type: text/html|Content-ID: <1>||<p>Hi|--${inner}--||` +
      `--${outer}|Content-Disposition: attachment; filename="a.bin"|Content-Type: application/octet-stream||x|--${outer}--|`,
  )
})

// WebKitGTK uploads only a few megabytes a second, with plain `fetch` too.
for (const withProgress of [false, true]) {
  test(`a 100 MB file arrives intact and unread by scripts, ${withProgress ? 'with' : 'without'} progress`, async ({
    start,
    origin,
  }) => {
    const app = await start(NO_ROUTES, {
      client: `{ dispatcher: createDispatcher(), interceptors: [
        logging({ level: 'body', log() {} }), retry({ methods: ['POST'] }), authenticator({ refresh() {} }), timeout(), progress(),
      ] }`,
    })
    const { reads, reports } = await app.run(async withProgress => {
      const megabyte = n => new Blob([new Uint8Array(2 ** 20).fill(n)])
      const file = new File(
        Array.from({ length: 100 }, (_, n) => megabyte(n)),
        'big.bin',
      )
      const reads = []
      const reports = []
      for (const { prototype } of [Blob, Request]) {
        for (const name of ['arrayBuffer', 'blob', 'bytes', 'stream', 'text'])
          prototype[name] = () => reads.push(name)
      }
      const onUploadProgress = withProgress ? ({ loadedBytes }) => reports.push(loadedBytes) : undefined
      await client.fetch('/', {
        method: 'POST',
        body: freshet.multipartBody([{ name: 'file', body: file }]),
        onUploadProgress,
      })
      return { reads, reports }
    }, withProgress)
    const sha = content => createHash('sha256').update(content).digest('hex')
    const expected = sha(Buffer.concat(Array.from({ length: 100 }, (_, n) => Buffer.alloc(2 ** 20, n))))
    expect(origin.count()).toBe(1)
    expect(await parse(origin.requests[0], sha)).toEqual([
      ['file', expected, 'big.bin', 'application/octet-stream'],
    ])
    expect(reads).toEqual([])
    expect(reports.at(-1)).toBe(withProgress ? origin.requests[0].body.length : undefined)
  }, 300_000)
}
