// @vitest-environment node
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { buildSite, inSite, workerWith } from './site.js'

const PAGE = '<!doctype html><title>A</title>'
const site = { 'dist/index.html': PAGE, 'dist/a.js': '' }
const PRECACHE = 'precache: freshet.precache()'
const SHELL = 'precache: freshet.precache({ shell: freshet.appShell() })'

test.for([false, true])('a second run gives the same files, with register: %s', register =>
  inSite({ ...site, 'dist/b/index.html': PAGE }, async ({ build }) => {
    const first = await build({ register })
    expect((await build({ register })).built).toEqual(first.built)
    expect(first.urls).not.toContain('sw.js')
  }),
)

test.for([
  [['index.html'], 'index.html'],
  [['index.html', 'offline.html'], 'index.html'],
  [['index.html', 'about.html', '200.html'], '200.html'],
  [['index.html', 'about.html'], undefined],
  [['index.html', '_astro/a.js'], undefined],
])('the default worker for %j has the shell %s', async ([names, shell]) => {
  const { script } = await buildSite(Object.fromEntries(names.map(name => [`dist/${name}`, PAGE])))
  expect(/\(\{url:"([^"]+)"\}\)/.exec(script)?.[1]).toBe(shell)
  expect(script.includes('You are offline')).toBe(!shell)
})

test('the worker gets constants and public variables, and no other variable', async () => {
  const reads =
    'self.a = [NAME, import.meta.env.VITE_A, process.env.NEXT_PUBLIC_B, process.env.SECRET, import.meta.env]'
  const { script } = await buildSite(
    {
      ...site,
      '.env': 'VITE_A=plain\nSECRET=hidden\nPUBLIC_UNUSED=unnamed',
      '.env.production': '\uFEFFVITE_A=for-production\r\nNEXT_PUBLIC_B="in quotes"\r\n',
      'src/sw.ts': workerWith(PRECACHE, reads),
    },
    { define: { NAME: '"a name"' }, base: '/app' },
  )
  for (const text of ['a name', 'for-production', 'in quotes', '"/app/"']) expect(script).toContain(text)
  expect(script).not.toMatch(/hidden"|unnamed/)
})

test('an image that the worker imports is written and precached', async () => {
  const worker = workerWith(PRECACHE, `import image from './none.svg'\nself.image = image`)
  const { urls, built } = await buildSite({ ...site, 'src/sw.ts': worker, 'src/none.svg': '<svg/>' })
  const image = urls.find(url => url.endsWith('.svg'))
  expect(String(built.get(image))).toBe('<svg/>')
})

test("a site in its project's own folder lists neither packages nor the worker's source", async () => {
  const sources = {
    'index.html': PAGE,
    'package.json': '{}',
    'node_modules/a/a.js': '',
    'sw.ts': workerWith(SHELL),
  }
  expect((await buildSite(sources, {}, '.')).urls).toEqual(['index.html', 'tsconfig.json'])
})

describe('a build fails, and writes no worker,', () => {
  test.for([
    [
      'with a missing shell',
      { 'dist/a.js': '', 'src/sw.ts': workerWith(SHELL) },
      {},
      'Name the page that serves your routes',
    ],
    [
      'with no shell under Next.js',
      { 'dist/_next/static/a.js': '', 'src/sw.ts': workerWith(SHELL) },
      {},
      'Next.js has no shell',
    ],
    [
      'with a shell that is left out',
      { ...site, 'src/sw.ts': workerWith(SHELL) },
      { exclude: [/html/] },
      'the shell "index.html"',
    ],
    ['with an empty folder', { 'dist/.keep': '' }, {}, 'nothing to precache'],
    ['with every file left out', site, { include: [/\.css$/] }, '"include" and "exclude"'],
    ['with a bad option', { ...site, 'sw.js': workerWith('maxBites: 1') }, {}, 'unknown option "maxBites"'],
    [
      'with a bad route',
      { ...site, 'sw.js': workerWith(`routes: [{ match: 'a', strategy: freshet.httpCache() }]`) },
      {},
      'must start with',
    ],
    [
      'with a missing offline page',
      { ...site, 'sw.js': workerWith(`${PRECACHE}, pages: freshet.serverPages({ offline: 'no' })`) },
      {},
      'the offline page "no"',
    ],
    ["with a page's global", { ...site, 'sw.js': 'window.a = 1' }, {}, 'window is not defined'],
    [
      'with a constant that is not defined',
      { ...site, 'sw.js': 'self.a = __VERSION__' },
      {},
      '__VERSION__ is not defined',
    ],
    [
      'with an exception of its own',
      { ...site, 'sw.js': workerWith(SHELL, `throw new Error('No key')`) },
      {},
      'No key',
    ],
    [
      'with an invalid URL',
      { ...site, 'sw.js': workerWith(SHELL, `self.a = new URL('/a')`) },
      {},
      'Invalid URL',
    ],
    ['with a syntax error', { ...site, 'sw.js': 'const =' }, {}, 'sw.js:1'],
    ['with a missing source', site, { worker: 'nope.ts' }, 'there is no nope.ts'],
    ['with an unknown option', site, { scope: '/' }, 'unknown option "scope"'],
    ["in Next.js's own folder", { 'dist/BUILD_ID': '' }, {}, 'freshet-cache/next'],
    ["in Nuxt's own folder", { 'dist/nitro.json': '' }, {}, 'freshet-cache/nuxt'],
    [
      'in the folder above the published one',
      { 'dist/client/a.js': '', 'dist/server/a.js': '' },
      {},
      'client"',
    ],
    ["in a project's folder", { 'dist/package.json': '{}', 'dist/out/index.html': '' }, {}, 'such as "out"'],
  ])('%s', ([, sources, options, message]) =>
    inSite(sources, async ({ build, root }) => {
      await expect(build(options)).rejects.toThrow(message)
      expect(existsSync(join(root, 'dist/sw.js'))).toBe(false)
    }),
  )
})

test.for([
  `importScripts('https://cdn.example/push.js'); push.start()`,
  `registration.pushManager.getSubscription().then(a => fetch('/a')); new BroadcastChannel('a').postMessage(1)`,
  `Promise.reject(new Error()); setInterval(() => {}, 1); self.a = navigator.userAgent.includes('a')`,
  `JSON.parse(new URL(location).searchParams.get('config')).key`,
  `self.a = new Path2D()`,
  `self.a = self.FontFace.name`,
  `if (!('PushManager' in self)) throw new Error('Not supported')`,
])('a worker that a browser may be able to start is built: %s', async before => {
  expect((await buildSite({ ...site, 'sw.js': workerWith(SHELL, before) })).urls).toEqual([
    'a.js',
    'index.html',
  ])
})

describe('a page that is named by a full path or URL', () => {
  const withShell = url => workerWith(SHELL.replace('appShell()', `appShell({ url: '${url}' })`))
  const withOfflinePage = url => workerWith(`${PRECACHE}, pages: freshet.serverPages({ offline: '${url}' })`)

  test.for([
    [withShell('/app/index.html'), undefined, 'served at /app/'],
    [withShell('/app/'), undefined, 'served at /app/'],
    [withShell('https://shop.example/index.html'), undefined, 'served at https://shop.example/'],
    [withShell('https://shop.example/app/index.html'), '/app/', 'served at https://shop.example/app/'],
    [withOfflinePage('/app/index.html'), undefined, 'served at /app/'],
  ])('says where the site must then be served: %#', async ([worker, base, warning]) => {
    expect((await buildSite({ ...site, 'sw.js': worker }, { base })).log).toContain(warning)
  })

  test('needs no warning under its base', async () => {
    const sources = { ...site, 'sw.js': withShell('/app/index.html') }
    expect((await buildSite(sources, { base: '/app/' })).log).not.toContain('served at')
  })

  test.for([
    [withShell('/app/index.html'), '/shop/'],
    [withShell('/shell.html'), undefined],
    [withShell('/app/shell.html'), undefined],
    [withShell('https://shop.example/shell.html'), undefined],
    [withShell('//shop.example/app/index.html'), '/shop/'],
    [withOfflinePage('/app/offline.html'), undefined],
  ])('fails the build if no file can be that page: %#', async ([worker, base]) => {
    await expect(buildSite({ ...site, 'sw.js': worker }, { base })).rejects.toThrow('is not among the')
  })
})

describe("React Router's pages under a basename", () => {
  const page = title => `<title>${title}</title><link href="/app/assets/entry.client-1.js">`
  const sources = {
    'dist/assets/entry.client-1.js': '',
    'dist/__spa-fallback.html': page('Shell'),
    'dist/app/index.html': page('Home'),
    'dist/app/about.data': '',
    'dist/app/app/index.html': page('A route with the name of the base'),
  }

  test('are moved up beside the assets, once', () =>
    inSite(sources, async ({ build, read }) => {
      const first = await build()
      expect(first.urls).toEqual([
        '__spa-fallback.html',
        'about.data',
        'app/index.html',
        'assets/entry.client-1.js',
        'index.html',
      ])
      expect(await read('dist/index.html')).toBe(page('Home'))
      expect((await build()).built).toEqual(first.built)
    }))
})

test('a worker that does not precache needs no files', async () => {
  const { log } = await buildSite({ 'dist/.keep': '', 'sw.js': workerWith('') })
  expect(log).toContain('precaches nothing')
})

test.for(['sw.js', 'freshet.js'])("the site's own %s is not replaced", name =>
  inSite({ ...site, [`dist/${name}`]: 'mine' }, async ({ build, read }) => {
    await expect(build({ register: true })).rejects.toThrow(name)
    expect([await read(`dist/${name}`), await read('dist/index.html')]).toEqual(['mine', PAGE])
  }),
)

describe('register', () => {
  test('a build that fails changes no page', () =>
    inSite({ ...site, 'sw.js': 'window.a = 1' }, async ({ build, read }) => {
      await expect(build({ register: true })).rejects.toThrow('window is not defined')
      expect(await read('dist/index.html')).toBe(PAGE)
    }))

  const TAG = '<script defer src="freshet.js" data-freshet></script>'

  test.for([
    '<html><head>|</head><body>',
    '<h1>A bare home page</h1>|',
    '<!DOCTYPE HTML>\r\n<HEAD>\r\n|<SCRIPT src=a.js></SCRIPT></HEAD>',
    '<!doctype html><!-- <script> </head> --><title>a <script> b</title>|<body>',
    '\xEF\xBB\xBF<!doctype html><p>caf\xC3\xA9 $&|',
    '<html><meta charset=latin1><title>caf\xE9</title>|</head>',
    '<!doctype html><template><script></script></template><noscript><body></noscript>|<script></script>',
  ])('puts the tag at the bar in %j, and changes no other byte', html =>
    inSite({ 'dist/index.html': Buffer.from(html.replace('|', ''), 'latin1') }, async ({ build, read }) => {
      await build({ register: true })
      expect(await read('dist/index.html', 'latin1')).toBe(html.replace('|', TAG))
    }),
  )

  test('leaves alone what is no page', async () => {
    const others = {
      'dist/part.html': Buffer.from('<p>A part <svg><title>Icon</title></svg>'),
      'dist/google1.html': Buffer.from('google-site-verification: google1.html'),
      'dist/wide.html': Buffer.from(`\uFEFF${PAGE}`, 'utf16le'),
    }
    const { built, log } = await buildSite({ ...site, ...others }, { register: true })
    for (const [path, bytes] of Object.entries(others)) expect(built.get(path.slice(5))).toEqual(bytes)
    expect(log).toContain('wide.html is in UTF-16')
  })

  test.for([
    [PAGE, {}, '../../freshet.js'],
    [`${PAGE}<script src="/shop/a.js"></script>`, {}, '/shop/freshet.js'],
    [PAGE, { base: '/a"b' }, '/a%22b/freshet.js'],
  ])('names the script from a page in a folder: %s, %j', async ([home, options, url]) => {
    const sources = { ...site, 'dist/index.html': home, 'dist/a/b/c.html': PAGE }
    const { built } = await buildSite(sources, { register: true, ...options })
    expect(String(built.get('a/b/c.html'))).toContain(`src="${url}"`)
  })

  test("renews a page's compressed copy", async () => {
    const { built } = await buildSite({ ...site, 'dist/index.html.gz': 'old' }, { register: true })
    expect(gunzipSync(built.get('index.html.gz'))).toEqual(built.get('index.html'))
  })
})
