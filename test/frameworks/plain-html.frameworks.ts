import { describe, expect } from '../support/fixtures.js'
import { Project } from './project.js'
import { inManual, test, testSetUp, writeApp, type SetUp } from './set-up.js'

const project = Project.with({})

const page = (heading, up) => `<!doctype html><title>${heading}</title>
  <script type="module" src="${up}updates.js"></script><script>self.isRunning = true</script>
  <h1>${heading}</h1><a href="${up}">Home</a><a href="${up}about/">About</a>`

const plain: SetUp = {
  project,
  section: inManual('Any other site'),
  sources: (version, _, files) => ({
    ...files,
    'site/index.html': page(`Home ${version}`, './'),
    'site/about/index.html': page(`About ${version}`, '../'),
  }),
  build: [],
  folder: 'site',
  hasNoRouter: true,
}

describe('plain HTML', () => {
  testSetUp(plain)

  test('the command runs on the Node that runs the tests, and explains itself', async () => {
    const run = (words: string) =>
      project.run(`npx freshet-cache ${words}`, { PATH: process.env.FRESHET_OLDEST_PATH })
    await writeApp(plain)
    expect(await run('build --help')).toMatch(/--register[^]*--exclude <regexp>/)
    expect(await run(`build site --exclude '^about/' --exclude freshet.js`)).toContain('precaches 2 files')
    expect(await run('build site --kill-switch --reload-tabs')).toContain('is the kill switch')
    await expect(run('build')).rejects.toThrow(`missing required argument 'folder'`)
    await expect(run('build dist')).rejects.toThrow('does not exist')
    await expect(run('build site --exlude a')).rejects.toThrow('Did you mean --exclude?')
    await expect(run(`build site --exclude '*.mp4'`)).rejects.toThrow('must be a regular expression')
    await expect(run('build site --max-file-bytes 2MB')).rejects.toThrow('must be a whole number')
  })
})
