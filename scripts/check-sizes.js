// Prints what apps ship, minified and gzipped, and fails if it has grown past its limit. Needs a build.
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'

const apps = [
  {
    name: 'A worker with createWorker and three strategies',
    source: `import { cacheFirst, createWorker, httpCache, networkFirst } from 'freshet-cache/sw'
      createWorker({ routes: [cacheFirst(), httpCache(), networkFirst()].map(strategy => ({ match: '/*', strategy })) }).listen()`,
    limitBytes: 34_000,
  },
  {
    name: 'A page with createClient',
    source: `import { createClient } from 'freshet-cache'
      self.client = createClient({ workerUrl: '/sw.js' })`,
    limitBytes: 10_000,
  },
]

for (const { name, source, limitBytes } of apps) {
  const stdin = { contents: source, resolveDir: import.meta.dirname }
  const [output] = (await build({ stdin, bundle: true, minify: true, write: false })).outputFiles
  const bytes = gzipSync(output.contents, { level: 9 }).length
  console.log(`${name}: ${bytes} bytes, of at most ${limitBytes}.`)
  if (bytes > limitBytes) process.exitCode = 1
}
