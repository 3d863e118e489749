import { describe, expect } from '../support/fixtures.js'
import { Project } from './project.js'
import { testServerPages } from './server-pages.js'
import { deploy, inManual, replaced, test, testOffline, testSetUp, type SetUp } from './set-up.js'
import { Visitor } from './visitor.js'

const project = Project.with({
  '@sveltejs/adapter-node': '6.0.6',
  '@sveltejs/adapter-static': '4.0.1',
  '@sveltejs/kit': '3.5.3',
  '@sveltejs/vite-plugin-svelte': '7.4.0',
  svelte: '5.63.0',
  vite: '8.4.5',
})

const pages = version => ({
  'src/app.html': '<!doctype html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body>',
  'src/routes/+layout.js': 'export const prerender = true',
  'src/routes/+layout.svelte': `<script>
    import { resolve } from '$app/paths'
    let { children } = $props()
    $effect(() => void (self.isRunning = true))
  </script>
  <a href={resolve('/')}>Home</a><a href={resolve('/about')}>About</a>{@render children()}`,
  'src/routes/+page.svelte': `<h1>Home ${version}</h1>`,
  'src/routes/about/+page.server.js': `export const load = () => ({ title: 'About ${version}' })`,
  'src/routes/about/+page.svelte': '<script>let { data } = $props()</script><h1>{data.title}</h1>',
})

function setUpWith(changeConfig: (config: string) => string, rest: Partial<SetUp>): SetUp {
  function sources(version, base, files) {
    const withBase = `sveltekit({ paths: { base: '${base.slice(0, -1)}' },`
    const config = changeConfig(replaced(files['vite.config.js'], 'sveltekit({', withBase))
    return { ...pages(version), ...files, 'vite.config.js': config }
  }
  return { project, section: inManual('SvelteKit'), sources, build: ['npx vite build'], ...rest }
}

describe('SvelteKit', () => {
  const devServer = 'npx vite dev --host $HOST --port $PORT'
  testSetUp(setUpWith(config => config, { folder: 'build', devServer }))

  const withServer = setUpWith(config => replaced(config, 'adapter-static', 'adapter-node'), {
    server: 'node build',
  })
  testOffline(withServer, 'it works offline with its server', '/app/')
  const rendered = (name, title) => ({
    [`src/routes/${name}/+page.server.js`]: `export const prerender = false
      export const load = ({ cookies }) => ({ title: ${title} })`,
    [`src/routes/${name}/+page.svelte`]: `<script>let { data } = $props()</script>
      <h1>{data.title}</h1><a href="/news">news</a><a href="/sport">sport</a>`,
  })
  testServerPages(
    { ...withServer, formsOfPage: 2 },
    {
      ...Object.assign({}, ...['news', 'sport', 'unseen'].map(name => rendered(name, `'${name}'`))),
      ...rendered('account', `'Hello ' + (cookies.get('user') ?? 'stranger')`),
    },
  )
  const previewed = setUpWith(config => config, { server: 'npx vite preview --host $HOST --port $PORT' })
  testOffline(previewed, 'it works offline in its preview')

  const withFallback = setUpWith(
    config => replaced(config, 'adapter()', `adapter({ fallback: '200.html', pages: 'www' })`),
    {
      folder: 'www',
    },
  )
  test("the adapter's fallback page is the shell", async ({ site, origin }) => {
    await deploy(withFallback, origin, '1', '/', {
      'src/routes/todos/[id]/+page.js': 'export const prerender = false',
      'src/routes/todos/[id]/+page.svelte': '<h1>A todo</h1>',
    })
    const visitor = await Visitor.open(site, '/')
    await visitor.goOffline(origin)
    await visitor.goto('/todos/7', 'A todo')
  })

  test('a missing shell fails the build, and says what to do', async ({ origin }) => {
    const worker = `import { appShell, createWorker, precache } from 'freshet-cache/sw'
      createWorker({ precache: precache({ shell: appShell({ url: 'spa.html' }) }) }).listen()`
    await expect(deploy(withFallback, origin, '1', '/', { 'src/sw.ts': worker })).rejects.toThrow(
      'give adapter-static a "fallback" page',
    )
  })
})
