import { join } from 'node:path'
import { build, type Plugin } from 'esbuild'
import { entryPoints, projectRoot } from '../support/entry-points.js'
import { expect, type App } from '../support/fixtures.js'
import { cacheable } from '../support/scenes.js'
import type { Origin } from '../support/server/origin.js'
import { inProject } from '../vite-plugin/project.js'
import { readRecipe } from './manual.js'

export type Side = 'browser' | 'node'

const shared = await readRecipe('docs/recipes.md', 'Live data')

export const worker = { source: shared.files['src/sw.ts']! }

/** Bundles a module with a recipe's files. It is a development build, in which frameworks warn. */
export async function bundleRecipe(heading: string, main: string, platform: Side, plugins: Plugin[] = []) {
  const { files } = await readRecipe('docs/recipes.md', heading)
  return inProject({ ...shared.files, ...files, 'src/main.tsx': main }, async root => {
    const { outputFiles } = await build({
      entryPoints: [join(root, 'src/main.tsx')],
      absWorkingDir: projectRoot,
      nodePaths: [join(projectRoot, 'node_modules')],
      alias: entryPoints,
      define: { 'process.env.NODE_ENV': '"development"' },
      conditions: ['development'],
      jsx: 'automatic',
      platform,
      plugins,
      bundle: true,
      write: false,
      logLevel: 'silent',
    })
    return outputFiles[0]!.text
  })
}

/** Serves a page at `/recipe`, which notes its errors and warnings in `complaints`. */
export function servePage(origin: Origin, script: string, html = ''): void {
  const body = `<!doctype html>
<meta charset="utf-8">
<script>
  var __name = fn => fn
  var complaints = []
  console.error = console.warn = (...parts) => complaints.push(parts.join(' '))
  addEventListener('error', event => complaints.push(event.message))
  addEventListener('unhandledrejection', event => complaints.push(String(event.reason)))
</script>
<main>${html}</main>
<script src="/recipe.js"></script>`
  origin.serve('/recipe', { headers: { 'content-type': 'text/html' }, body })
  origin.serve('/recipe.js', { headers: { 'content-type': 'text/javascript; charset=utf-8' }, body: script })
}

export const complaints = (tab: App) => tab.run<[], string[]>('() => complaints')

/** Serves `/api/notes/*`. A note's text is its path until a PUT replaces it. */
export function serveNotes(origin: Origin): void {
  const texts = new Map<string, string>()
  origin.on(/^\/api\/notes\//, (_, response, { method, url, body }) => {
    if (method === 'PUT') texts.set(url, String(body))
    const reply = cacheable(JSON.stringify({ text: texts.get(url) ?? url }))
    response.writeHead(200, reply.headers).end(reply.body)
  })
}

export const writeNote = (tab: App, id: number | string, text: string) =>
  tab.fetch(`/api/notes/${id}`, { method: 'PUT', body: text })

/** Page code for `expectUnwatched`. */
export const witness = `
import { watch as watchAsWitness } from 'freshet-cache'
import { client as witnessClient } from './client'
self.witness = watchAsWitness(witnessClient, '/api/notes/witness')`

/** Writes to these notes, then to one that the reader does watch. By then it would have read the others. */
export async function expectUnwatched(origin: Origin, writer: App, reader: App, ids: number[]) {
  const witnessed = () => reader.run('() => witness.get().data?.text')
  await reader.run('() => void witness.subscribe(() => {})')
  await expect.poll(witnessed).toBe('/api/notes/witness')

  const countBefore = origin.requests.length
  for (const id of ids) await writeNote(writer, id, 'Unseen')
  await writeNote(writer, 'witness', 'Seen')
  await expect.poll(witnessed).toBe('Seen')
  const reads = origin.requests.slice(countBefore).filter(({ method }) => method === 'GET')
  expect(new Set(reads.map(({ url }) => url))).toEqual(new Set(['/api/notes/witness']))
}
