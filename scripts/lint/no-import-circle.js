// The plugins that find import circles pass over `import type`, and a circle of types tangles files just as much.
import { existsSync, readFileSync } from 'node:fs'
import { dirname, relative, resolve } from 'node:path'
import ts from 'typescript'

/** The source file that a relative import names. */
function resolveImport(importer, specifier) {
  if (!specifier.startsWith('.')) return
  const stem = resolve(dirname(importer), specifier).replace(/\.js$/, '')
  return [`${stem}.ts`, `${stem}.tsx`].find(existsSync)
}

function importsOf(file) {
  const { importedFiles } = ts.preProcessFile(readFileSync(file, 'utf8'))
  return importedFiles.flatMap(({ fileName }) => resolveImport(file, fileName) ?? [])
}

/** The shortest chain of imports from one file to another, if there is one. */
function findChain(start, goal) {
  const chains = new Map([[start, [start]]])
  for (const [file, chain] of chains) {
    if (file === goal) return chain
    for (const imported of importsOf(file)) {
      if (!chains.has(imported)) chains.set(imported, [...chain, imported])
    }
  }
}

export const noImportCircle = {
  meta: { type: 'problem', messages: { circle: 'This import leads back here: {{chain}}.' } },
  create(context) {
    function check({ source }) {
      const imported = source && resolveImport(context.filename, source.value)
      const chain = imported && findChain(imported, context.filename)
      if (!chain) return
      const names = chain.map(file => relative(context.cwd, file))
      context.report({ node: source, messageId: 'circle', data: { chain: names.join(' → ') } })
    }
    return { ImportDeclaration: check, ExportNamedDeclaration: check, ExportAllDeclaration: check }
  },
}
