// @vitest-environment node
import { ESLint } from 'eslint'
import typescript from 'typescript-eslint'
import { expect, test } from 'vitest'
import { projectRoot } from './support/entry-points.js'

const eslint = new ESLint({ cwd: projectRoot, overrideConfig: typescript.configs.disableTypeChecked })

async function rulesBrokenBy(filePath, code) {
  const [{ messages }] = await eslint.lintText(code, { filePath })
  return messages.map(({ ruleId }) => ruleId).filter(rule => !rule.includes('unused'))
}

test.for([
  ['a layer above', 'sw/policy/new.ts', '../store/store.js'],
  ['its own layer', 'sw/store/new.ts', '../network/network.js'],
  ['a layer above, from a subfolder', 'sw/pipeline/stages/new.ts', '../../precache/stage.js'],
  ["the store's private parts", 'sw/pipeline/new.ts', '../store/internal/disk.js'],
  ['the saved user', 'sw/entrances/new.ts', '../users/saved-user.js'],
  ['the files that join the folders', 'sw/precache/new.ts', '../create-worker.js'],
  ['the page', 'sw/entrances/new.ts', '../../src/client.js'],
])('the worker may not import from %s', async ([, file, source]) => {
  expect(await rulesBrokenBy(file, `import '${source}'`)).toEqual(['no-restricted-imports'])
})

test('a circle of types is refused', async () => {
  const code = "import type { Call } from './call.js'"
  expect(await rulesBrokenBy('sw/pipeline/plan.ts', code)).toEqual(['freshet/no-import-circle'])
})

test.for([
  ['const c = (a(), b())', ['no-sequences']],
  ['function f() { return void a() }', ['no-void']],
  ['const c = a ? 1 : b ? 2 : 3', ['no-nested-ternary']],
  ['f((a = 1))', ['no-restricted-syntax']],
  ['f(++a)', ['no-restricted-syntax']],
  ['a.catch(() => {})', ['no-restricted-syntax']],
  ['a.catch(() => undefined)', ['no-restricted-syntax']],
  ['a.catch(ignore)', ['no-restricted-syntax']],
  ['setTimeout(a, 1)', ['no-restricted-globals']],
  ['const c = Date.now()', ['no-restricted-properties']],
  ['a.catch(report); a.catch(error => report(error)); for (let i = 0; ; i++) a += 1', []],
])('%s breaks %j', async ([code, rules]) => {
  expect(await rulesBrokenBy('common/new.ts', code)).toEqual(rules)
})
