// Prints what apps ship, minified and gzipped, and fails if it has grown past its limit. Needs a build.
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'

const apps = [
  {
    name: 'A worker with createWorker and three strategies',
    source: `import { cacheFirst, createWorker, httpCache, networkFirst } from 'freshet-cache/sw'
      createWorker({ routes: [cacheFirst(), httpCache(), networkFirst()].map(strategy => ({ match: '/*', strategy })) }).listen()`,
    // The target is missed. The limit keeps the gap from growing.
    targetBytes: 14_000,
    limitBytes: 29_500,
  },
  {
    name: 'A page with createClient',
    source: `import { createClient } from 'freshet-cache'
      self.client = createClient({ workerUrl: '/sw.js' })`,
    targetBytes: 8000,
    limitBytes: 8000,
  },
]

for (const { name, source, targetBytes, limitBytes } of apps) {
  const stdin = { contents: source, resolveDir: import.meta.dirname }
  const [output] = (await build({ stdin, bundle: true, minify: true, write: false })).outputFiles
  const bytes = gzipSync(output.contents, { level: 9 }).length
  console.log(
    `${name}: ${bytes} bytes. Target ${targetBytes}, ${bytes <= targetBytes ? 'met' : 'MISSED'}. Limit ${limitBytes}.`,
  )
  if (bytes > limitBytes) process.exitCode = 1
}
