// @vitest-environment node
import { createHash } from 'node:crypto'
import { expect, test } from 'vitest'
import { buildManifest, type ManifestOptions } from '../../build/index.js'
import { inProject, type Sources } from '../vite-plugin/project.js'

const list = (sources: Sources, options?: ManifestOptions) =>
  inProject(sources, root => buildManifest(root, options))
const urls = async (names: string[], options?: ManifestOptions) =>
  (await list(Object.fromEntries(names.map(name => [name, name])), options)).files.map(({ url }) => url)

test('each file is listed with its hash and size', async () => {
  const hash = createHash('sha256').update('abc').digest('base64')
  expect(await list({ 'a/b.js': 'abc' })).toEqual({
    files: [{ url: 'a/b.js', hash, bytes: 3 }],
    tooLarge: [],
  })
})

test('what hosts do not serve is left out, unless it is included', async () => {
  const names = ['a.js', 'a.js.map', 'a.js.br', '.vite/manifest.json', '_redirects', '404.html', '_app/b.js']
  expect(await urls(names)).toEqual(['_app/b.js', 'a.js'])
  expect(await urls(names, { include: [/html$/g, /js$/g], exclude: [/^_app/] })).toEqual(['404.html', 'a.js'])
})

test('a name is escaped where a URL would misread it', async () => {
  expect(await urls(['50%.png', 'a#b.png', 'c d.png'])).toEqual(['50%25.png', 'a%23b.png', 'c d.png'])
})

test('a file over the limit is reported', async () => {
  const { files, tooLarge } = await list({ fits: '123', big: '1234' }, { maxFileBytes: 3 })
  expect([files.length, tooLarge]).toEqual([1, [{ path: 'big', bytes: 4 }]])
})

test('an unchecked file has no hash, yet changes the list when it changes', async () => {
  const [one, two] = await Promise.all(
    ['1', '2'].map(page => list({ 'a.html': page }, { unchecked: [/html/] })),
  )
  expect(one!.files[0]!.hash).toBeUndefined()
  expect(one!.files).not.toEqual(two!.files)
})

test('a bad option names itself', async () => {
  await expect(list({}, { exclude: ['*.map'] } as never)).rejects.toThrow('buildManifest: exclude must be')
})
