import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { readRecipe } from '../recipes/manual.js'
import { describe, expect } from '../support/fixtures.js'
import { Project } from './project.js'
import { inManual, replaced, test, testSetUp, writeApp, type SetUp } from './set-up.js'

const project = Project.with({ astro: '7.5.1' })

const page = (heading, base) => `---
import { ClientRouter } from 'astro:transitions'
import Freshet from '../components/Freshet.astro'
---
<html><head><ClientRouter /></head><body>
<Freshet /><h1>${heading}</h1><a href="${base}">Home</a><a href="${base}about">About</a>
<script>document.addEventListener('astro:page-load', () => (self.isRunning = true))</script>
</body></html>`

const astro: SetUp = {
  project,
  section: inManual('Astro'),
  sources: (version, base, files) => ({
    ...files,
    // Without its final slash, as Astro's own manual writes it.
    'astro.config.js': replaced(
      files['astro.config.js'],
      'default {',
      `default { base: '${base.slice(0, -1) || '/'}',`,
    ),
    'src/pages/index.astro': page(`Home ${version}`, base),
    'src/pages/about.astro': page(`About ${version}`, base),
  }),
  build: ['npx astro build'],
  folder: 'dist',
  devServer: 'npx astro dev --host $HOST --port $PORT',
}

describe('Astro', () => {
  testSetUp(astro)

  test("with the Vite plugin and the README's worker, the build says what finishes the job", async () => {
    const { files } = await readRecipe('README.md', 'Offline in five minutes')
    const config = `import { freshet } from 'freshet-cache/vite'\nexport default { vite: { plugins: [freshet()] } }`
    await writeApp(astro, '1', '/', { 'astro.config.js': config, 'src/sw.ts': files['src/sw.ts'] })
    expect(await project.run('npx astro build')).toContain('freshet-cache/astro')
    expect(existsSync(join(project.root, 'dist/sw.js'))).toBe(false)
    expect(await project.run('npx freshet-cache build dist')).toMatch(/sw\.js precaches \d+ files/)
  })
})
