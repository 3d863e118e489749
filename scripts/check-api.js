// Compares the built package's public API with the listings in api/. `--write` updates them. Needs a build.
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { resolve } from 'node:path'
import ts from 'typescript'

const { exports: entries } = JSON.parse(readFileSync('package.json', 'utf8'))
const printer = ts.createPrinter({ removeComments: true })
const isOurs = node => resolve(node.getSourceFile().fileName).startsWith(resolve('dist'))
const isTopLevel = node => ts.isSourceFile(node.parent) || ts.isVariableDeclaration(node)

/** What an entry exports, and every type of ours that those declarations mention. */
function listingOf(file) {
  const program = ts.createProgram([file], { module: ts.ModuleKind.NodeNext, types: [] })
  const checker = program.getTypeChecker()
  const target = symbol => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol)
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)))
  const reached = new Set(exported.map(target))
  const visit = node => {
    const symbol = ts.isIdentifier(node) && checker.getSymbolAtLocation(node)
    if (symbol) reached.add(target(symbol))
    ts.forEachChild(node, visit)
  }
  const declarations = []
  for (const symbol of reached) {
    for (const node of symbol.declarations?.filter(
      node => isOurs(node) && !ts.isSourceFile(node) && isTopLevel(node),
    ) ?? []) {
      visit(node)
      const text = printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
      declarations.push([symbol.name, text.replace(/^(export )?(declare )?/, '')])
    }
  }
  declarations.sort(([a], [b]) => a.localeCompare(b, 'en'))
  const names = exported.map(({ name }) => `  ${name}`).sort()
  return `Exports:\n${names.join('\n')}\n\n${declarations.map(([, text]) => text).join('\n\n')}\n`
}

for (const [entry, { types }] of Object.entries(entries)) {
  if (!types) continue
  const path = `api/${entry.slice(2) || 'index'}.txt`
  const listing = listingOf(types)
  if (process.argv.includes('--write')) writeFileSync(path, listing)
  else if (!existsSync(path) || readFileSync(path, 'utf8') !== listing) {
    console.error(
      `The public API differs from ${path}. If that is meant, run "npm run api -- --write" and review the diff.`,
    )
    process.exitCode = 1
  }
}
