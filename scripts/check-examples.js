// Compiles each TypeScript block of the README, CONTRIBUTING.md and the docs, on its own, against the built package.
// A block may import an earlier one of its page that starts with a file's name, such as `// src/client.ts`.
import { readdirSync, readFileSync } from 'node:fs'
import { extname, resolve } from 'node:path'
import ts from 'typescript'

const LIBS = {
  page: ['dom', 'dom.iterable', 'dom.asynciterable'],
  worker: ['webworker', 'webworker.iterable'],
}

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync('docs')
    .filter(name => name.endsWith('.md'))
    .map(name => `docs/${name}`),
]
const examples = pages.flatMap(page => {
  const text = readFileSync(page, 'utf8')
  return Array.from(text.matchAll(/^```(tsx?)\n(.*?)^```/gms), ({ 1: extension, 2: code, index }) => {
    const line = text.slice(0, index).split('\n').length
    const runtime = code.includes("'freshet-cache/sw'") ? 'worker' : 'page'
    return {
      page,
      line,
      runtime,
      name: /^\/\/ \S*?([\w-]+)\.tsx?\n/.exec(code)?.[1],
      code: `${code}\nexport {}`,
      path: resolve(`${page}.${line}.${extension}`).replaceAll('\\', '/'),
    }
  })
})

/** The nearest block above `importer` that a specifier such as `./client` names. */
const findImported = (specifier, importer) =>
  examples.findLast(
    ({ page, line, name }) => page === importer?.page && line < importer.line && specifier === `./${name}`,
  )

for (const [runtime, libs] of Object.entries(LIBS)) {
  const byPath = new Map(
    examples.filter(example => example.runtime === runtime).map(example => [example.path, example]),
  )
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    jsx: ts.JsxEmit.ReactJSX,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.ESNext,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    lib: ['es2023', ...libs].map(name => `lib.${name}.d.ts`),
    types: runtime === 'page' ? ['vite/client'] : [],
  }
  const host = ts.createCompilerHost(options)
  host.readFile = path => byPath.get(path)?.code ?? ts.sys.readFile(path)
  const resolutions = ts.createModuleResolutionCache(process.cwd(), host.getCanonicalFileName, options)
  host.resolveModuleNameLiterals = (specifiers, importerPath) =>
    specifiers.map(({ text }) => {
      const imported = findImported(text, byPath.get(importerPath))
      if (!imported) return ts.resolveModuleName(text, importerPath, options, host, resolutions)
      return { resolvedModule: { resolvedFileName: imported.path, extension: extname(imported.path) } }
    })
  for (const { file, start, messageText } of ts.getPreEmitDiagnostics(
    ts.createProgram([...byPath.keys()], options, host),
  )) {
    const example = byPath.get(file?.fileName)
    const place = example
      ? `${example.page}:${example.line + 1 + file.getLineAndCharacterOfPosition(start).line}`
      : file?.fileName
    console.error(`${place}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`)
    process.exitCode = 1
  }
}
console.log(`Compiled ${examples.length} examples.`)
