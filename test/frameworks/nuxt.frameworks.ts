import { describe, expect } from '../support/fixtures.js'
import { Project } from './project.js'
import { testServerPages } from './server-pages.js'
import { inManual, replaced, test, testSetUp, writeApp, type SetUp } from './set-up.js'

const project = Project.with({ nuxt: '4.7.1' })

const layout = (...links) => `<script setup>onMounted(() => (self.isRunning = true))</script>
  <template><NuxtLink to="/">Home</NuxtLink>
  ${links.map(name => `<NuxtLink to="/${name.toLowerCase()}">${name}</NuxtLink>`).join('')}<NuxtPage /></template>`

function sources(version, base, files, config = '') {
  const settings = `defineNuxtConfig({ app: { baseURL: '${base}' }, devtools: { enabled: false }, ${config}`
  return {
    ...files,
    'nuxt.config.js': replaced(files['nuxt.config.js'], 'defineNuxtConfig({', settings),
    'app/app.vue': layout('About'),
    'app/pages/index.vue': `<template><h1>Home ${version}</h1></template>`,
    'app/pages/about.vue': `<script setup>const { data } = await useFetch('/api/about')</script>
      <template><h1>{{ data }}</h1></template>`,
    'server/api/about.js': `export default defineEventHandler(() => 'About ${version}')`,
  }
}

const common = { project, section: inManual('Nuxt') }

describe('Nuxt, as a static site', () => {
  const generated: SetUp = { ...common, sources, build: ['npx nuxt generate'], folder: '.output/public' }
  testSetUp(generated)

  test('the Vite plugin fails the build, and names the module', async () => {
    const config = `import { freshet } from 'freshet-cache/vite'\nexport default { vite: { plugins: [freshet()] } }`
    await writeApp(generated, '1', '/', { 'nuxt.config.js': config })
    await expect(project.run('npx nuxt generate')).rejects.toThrow(`add 'freshet-cache/nuxt' to "modules"`)
  })
})

describe('Nuxt, with its server', () => {
  const served: SetUp = {
    ...common,
    sources: (version, base, files) =>
      sources(version, base, files, `routeRules: { '/about': { prerender: true } },`),
    build: ['npx nuxt build'],
    server: 'node .output/server/index.mjs',
    devServer: 'npx nuxt dev --host $HOST --port $PORT',
  }
  testSetUp(served)

  const page = name => [`app/pages/${name}.vue`, `<template><h1>${name}</h1></template>`]
  testServerPages(served, {
    ...Object.fromEntries(['news', 'sport', 'unseen'].map(page)),
    'app/app.vue': layout('news', 'sport', 'unseen'),
    'app/pages/account.vue': `<script setup>
      const name = useState('name', () => useRequestHeaders().cookie?.split('=')[1] ?? 'stranger')
      </script><template><h1>Hello {{ name }}</h1></template>`,
  })
})
