import { execFile } from 'node:child_process'
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { promisify } from 'node:util'
import type { Plugin } from 'esbuild'
import { compile } from 'svelte/compiler'
import { compileScript, parse } from 'vue/compiler-sfc'
import { expect, test } from '../support/fixtures.js'
import { inProject } from '../vite-plugin/project.js'
import {
  bundleRecipe,
  complaints,
  expectUnwatched,
  serveNotes,
  servePage,
  witness,
  worker,
  writeNote,
  type Side,
} from './live-data.js'

interface Framework {
  heading: string
  /** Prints the HTML of note 1. */
  server: string
  /** Hydrates it, and defines `show(id)`, which renders at once with new props, and `unmount()`. */
  page: string
}

const frameworks: Framework[] = [
  {
    heading: 'React',
    server: `
      import { renderToString } from 'react-dom/server'
      import Note from './Note'
      console.log(renderToString(<Note id={1} />))`,
    page: `
      import { StrictMode } from 'react'
      import { flushSync } from 'react-dom'
      import { hydrateRoot } from 'react-dom/client'
      import Note from './Note'
      const app = id => <StrictMode><Note id={id} /></StrictMode>
      const root = hydrateRoot(document.querySelector('main'), app(1))
      self.show = id => flushSync(() => root.render(app(id)))
      self.unmount = () => root.unmount()`,
  },
  {
    heading: 'Vue',
    server: `
      import { createSSRApp } from 'vue'
      import { renderToString } from 'vue/server-renderer'
      import Note from './Note.vue'
      renderToString(createSSRApp(Note, { id: 1 })).then(console.log)`,
    page: `
      import { createSSRApp, h, nextTick, shallowRef } from 'vue'
      import Note from './Note.vue'
      Object.assign(self, { __VUE_OPTIONS_API__: false, __VUE_PROD_DEVTOOLS__: false })
      Object.assign(self, { __VUE_PROD_HYDRATION_MISMATCH_DETAILS__: false })
      const props = shallowRef({ id: 1 })
      const app = createSSRApp(() => h(Note, props.value))
      app.mount('main')
      self.show = id => {
        props.value = { id }
        return nextTick()
      }
      self.unmount = () => app.unmount()`,
  },
  {
    heading: 'Svelte',
    server: `
      import { render } from 'svelte/server'
      import Note from './Note.svelte'
      console.log(render(Note, { props: { id: 1 } }).body)`,
    page: `
      import { flushSync, hydrate, unmount } from 'svelte'
      import { SvelteMap } from 'svelte/reactivity'
      import Note from './Note.svelte'
      const state = new SvelteMap([['props', { id: 1 }]])
      const props = { get id() { return state.get('props').id } }
      const app = hydrate(Note, { target: document.querySelector('main'), props })
      self.show = id => flushSync(() => void state.set('props', { id }))
      self.unmount = () => unmount(app)`,
  },
]

const singleFileComponents = (side: Side): Plugin => ({
  name: 'single-file-components',
  setup(build) {
    const ssr = side === 'node'
    build.onLoad({ filter: /\.vue$/ }, async ({ path }) => {
      const { descriptor } = parse(await readFile(path, 'utf8'), { filename: path })
      const script = compileScript(descriptor, { id: path, inlineTemplate: true, templateOptions: { ssr } })
      return { contents: script.content, loader: 'ts' }
    })
    build.onLoad({ filter: /\.svelte$/ }, async ({ path }) => {
      const source = await readFile(path, 'utf8')
      const { js, warnings } = compile(source, { filename: path, generate: ssr ? 'server' : 'client' })
      return { contents: js.code, errors: warnings.map(({ message }) => ({ text: message })) }
    })
  },
})

const bundle = (heading: string, main: string, side: Side) =>
  bundleRecipe(heading, main, side, [singleFileComponents(side)])

/** Runs a script in Node until nothing keeps it alive. A request is reported on `stderr`. */
function runOnServer(script: string) {
  const reportRequests = `globalThis.fetch = async input => console.error('Requested', input);\n`
  return inProject({ 'server.cjs': reportRequests + script }, root =>
    promisify(execFile)(process.execPath, [join(root, 'server.cjs')]),
  )
}

for (const { heading, server, page } of frameworks) {
  test(`${heading}: a note renders on a server, then follows writes and its URL until it unmounts`, async ({
    start,
    origin,
  }) => {
    const { stdout: html, stderr } = await runOnServer(await bundle(heading, server, 'node'))
    expect(stderr).toBe('')
    expect(html).toContain('<p>Loading</p>')

    serveNotes(origin)
    servePage(origin, await bundle(heading, page + witness, 'browser'), html.trim())
    const writer = await start(worker)
    const reader = await writer.newTab('/recipe')
    const text = () => reader.run(() => document.querySelector('main')!.textContent)
    const textOnShowing = (id: number) =>
      reader.run(`async () => { await show(${id}); return document.querySelector('main').textContent }`)
    await expect.poll(text).toBe('/api/notes/1')

    await writeNote(writer, 1, 'First')
    await expect.poll(text).toBe('First')
    expect(await textOnShowing(1)).toBe('First')

    expect(await textOnShowing(2)).toBe('Loading')
    await expect.poll(text).toBe('/api/notes/2')
    await writeNote(writer, 2, 'Second')
    await expect.poll(text).toBe('Second')

    await reader.run('() => unmount()')
    await expectUnwatched(origin, writer, reader, [1, 2])
    expect(await complaints(reader)).toEqual([])
  })
}
