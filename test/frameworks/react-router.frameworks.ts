import { readRecipe } from '../recipes/manual.js'
import { describe, expect } from '../support/fixtures.js'
import { Project } from './project.js'
import { testServerPages } from './server-pages.js'
import { deploy, inManual, replaced, test, testSetUp, type SetUp } from './set-up.js'
import { Visitor } from './visitor.js'

const project = Project.with({
  '@react-router/dev': '7.18.5',
  '@react-router/node': '7.18.5',
  '@react-router/serve': '7.18.5',
  isbot: '5.2.5',
  react: '19.3.1',
  'react-dom': '19.3.1',
  'react-router': '7.18.5',
  vite: '8.4.5',
})

const ROOT = `import { useEffect } from 'react'
  import { Link, Outlet, Scripts } from 'react-router'
  import './freshet.client'
  export const Layout = ({ children }) => <html><head /><body>{children}<Scripts /></body></html>
  export default function Root() {
    useEffect(() => void (self.isRunning = true))
    return <><Link to="/">Home</Link><Link to="/about">About</Link><Outlet /></>
  }`

const reactRouter: SetUp = {
  project,
  section: inManual('React Router'),
  sources: (version, base, files) => ({
    ...files,
    'vite.config.js': replaced(files['vite.config.js'], 'default {', `default { base: '${base}',`),
    'react-router.config.js': `export default { ssr: false, prerender: true, basename: '${base}' }`,
    'app/root.jsx': ROOT,
    'app/routes.js': `export default [{ index: true, file: 'home.jsx' }, { path: 'about', file: 'about.jsx' }]`,
    'app/home.jsx': `export default () => <h1>Home ${version}</h1>`,
    'app/about.jsx': `export const loader = () => 'About ${version}'
      export default ({ loaderData }) => <h1>{loaderData}</h1>`,
  }),
  build: ['npx react-router build'],
  folder: 'build/client',
  devServer: 'npx react-router dev --host $HOST --port $PORT',
}

describe('React Router', () => {
  testSetUp(reactRouter)

  const routes = ['news', 'sport', 'unseen', 'account'].map(path => ({
    path,
    id: path,
    file: 'rendered.jsx',
  }))
  testServerPages(
    {
      ...reactRouter,
      folder: undefined,
      server: 'npx react-router-serve build/server/index.js',
      formsOfPage: 2,
    },
    {
      'react-router.config.js': `export default { routeDiscovery: { mode: 'initial' } }`,
      'app/routes.js': `export default ${JSON.stringify([{ index: true, file: 'home.jsx' }, ...routes])}`,
      'app/rendered.jsx': `import { Link } from 'react-router'
        export function loader({ request }) {
          const [name] = /\\w+/.exec(new URL(request.url).pathname)
          return name === 'account' ? 'Hello ' + (request.headers.get('cookie')?.slice(5) ?? 'stranger') : name
        }
        export default ({ loaderData }) => <><h1>{loaderData}</h1><Link to="/news">news</Link><Link to="/sport">sport</Link></>`,
    },
  )

  test("a single-page app works with the README's worker, and the build names the command", async ({
    site,
    origin,
  }) => {
    const { files } = await readRecipe('README.md', 'Offline in five minutes')
    const { log } = await deploy(reactRouter, origin, '1', '/', {
      'src/sw.ts': files['src/sw.ts'],
      'react-router.config.js': 'export default { ssr: false }',
      'app/about.jsx': 'export default () => <h1>About</h1>',
    })
    expect(log).toContain('run "npx freshet-cache build build/client"')
    const visitor = await Visitor.open(site, '/')
    await visitor.goOffline(origin)
    await visitor.goto('/about', 'About')
    await expect(project.run('npx freshet-cache build build')).rejects.toThrow(/Name ".*build.client"/)
  })
})
