// Prints what apps ship, minified and gzipped, and fails if it has grown past its limit. Needs a build.
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'

const apps = [
  {
    name: 'A worker with createWorker and three strategies',
    source: `import { cacheFirst, createWorker, httpCache, networkFirst } from 'freshet-cache/sw'
      createWorker({ routes: [cacheFirst(), httpCache(), networkFirst()].map(strategy => ({ match: '/*', strategy })) }).listen()`,
    budgetBytes: 34_000,
    limitBytes: 53_100,
  },
  {
    name: 'A page with createClient',
    source: `import { createClient } from 'freshet-cache'
      self.client = createClient({ workerUrl: '/sw.js' })`,
    budgetBytes: 10_000,
    limitBytes: 20_200,
  },
]

for (const { name, source, budgetBytes, limitBytes } of apps) {
  const stdin = { contents: source, resolveDir: import.meta.dirname }
  const [output] = (await build({ stdin, bundle: true, minify: true, write: false })).outputFiles
  const bytes = gzipSync(output.contents, { level: 9 }).length
  const verdict = bytes > budgetBytes ? 'MISSED' : 'met'
  console.log(
    `${name}: ${bytes} bytes, of at most ${limitBytes}. The budget of ${budgetBytes} is ${verdict}.`,
  )
  if (bytes > limitBytes) process.exitCode = 1
}
