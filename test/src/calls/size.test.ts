// @vitest-environment node
import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { entryPoints, projectRoot } from '../../support/entry-points.js'

const compile = async (contents: string, options: object) =>
  (
    await build({
      stdin: { contents, resolveDir: projectRoot },
      bundle: true,
      write: false,
      format: 'esm',
      ...options,
    })
  ).outputFiles![0].text

test('an app that imports only createClient ships no optional part', async () => {
  // The package is published as one file, from which a bundler can drop only what has no side effects.
  const library = await compile("export * from 'freshet-cache'", {
    alias: entryPoints,
    external: ['comlink'],
  })
  const app = await compile(`${library.replace(/^export \{[^}]*\};$/m, '')}; self.client = createClient()`, {
    minify: true,
  })
  expect(app).not.toMatch(
    /responseType|CompressionStream|multipart|retry-after|~standard|maxCalls|sent nothing for|name="TimeoutError"/,
  )
})
