// @vitest-environment node
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import openapiTypescript, { astToString } from 'openapi-typescript'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { entryPoints } from '../../support/entry-points.js'

const pathOf = (name: string) => fileURLToPath(new URL(`typed/${name}`, import.meta.url))

/** The compiler's complaints about one file. `files` stand in for those on disk. */
function errorsIn(name: string, files: Record<string, string> = {}): string[] {
  const options: ts.CompilerOptions = {
    strict: true,
    skipLibCheck: true,
    types: [],
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    paths: { 'freshet-cache': [entryPoints['freshet-cache']] },
  }
  const texts = new Map(Object.entries(files).map(([name, text]) => [pathOf(name), text]))
  const program = ts.createProgram([pathOf(name)], options, {
    ...ts.createCompilerHost(options),
    fileExists: path => texts.has(path) || ts.sys.fileExists(path),
    getSourceFile: (path, version) =>
      ts.createSourceFile(path, texts.get(path) ?? readFileSync(path, 'utf8'), version),
  })
  return program
    .getSemanticDiagnostics(program.getSourceFile(pathOf(name)))
    .map(({ file, start, messageText }) => {
      const line = file!.getLineAndCharacterOfPosition(start!).line + 1
      return `${line}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`
    })
}

test('endpoints accept right calls and refuse wrong ones', () => {
  expect(errorsIn('endpoints.ts')).toEqual([])
})

test('the check itself fails when a type is wrong', () => {
  const wrong = readFileSync(pathOf('endpoints.ts'), 'utf8').replace(
    'toEqualTypeOf<string>',
    'toEqualTypeOf<Blob>',
  )
  expect(errorsIn('endpoints.ts', { 'endpoints.ts': wrong })).toHaveLength(1)
})

test('the OpenAPI recipe is typed from its document, and ky and axios take client.fetch', async () => {
  const schema = { type: 'object', required: ['name'], properties: { name: { type: 'string' } } }
  const get = {
    parameters: [{ name: 'id', in: 'path', required: true, schema: { type: 'integer' } }],
    responses: { 200: { description: 'A pet', content: { 'application/json': { schema } } } },
  }
  const document = {
    openapi: '3.1.0',
    info: { title: 'Pets', version: '1' },
    paths: { '/pets/{id}': { get } },
  }
  const recipe = `
    import axios from 'axios'
    import { createClient } from 'freshet-cache'
    import ky from 'ky'
    import createApi from 'openapi-fetch'
    import type { paths } from './pets.js'

    const client = createClient()
    ky.create({ fetch: client.fetch })
    axios.create({ adapter: 'fetch', env: { fetch: client.fetch } })
    const api = createApi<paths>({ baseUrl: '/api', fetch: client.fetch })
    const { data } = await api.GET('/pets/{id}', { params: { path: { id: 7 } } })
    data?.name satisfies string | undefined
    // @ts-expect-error The id is a number.
    api.GET('/pets/{id}', { params: { path: { id: 'seven' } } })`
  const types = astToString(await openapiTypescript(JSON.stringify(document)))
  expect(errorsIn('recipe.ts', { 'recipe.ts': recipe, 'pets.ts': types })).toEqual([])
})

test('workerUrl takes a TrustedScriptURL as @types/trusted-types declares it, and no number', () => {
  const source = `import { createClient, uninstall } from 'freshet-cache'
    declare class TrustedScriptURL { private constructor(); private brand: true }
    declare const workerUrl: TrustedScriptURL
    createClient({ workerUrl })
    void uninstall({ workerUrl })
    createClient({ workerUrl: 1 })`
  expect(errorsIn('trusted.ts', { 'trusted.ts': source })).toEqual([expect.stringMatching(/^6: /)])
})
