// @vitest-environment node
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { projectRoot } from '../support/entry-points.js'
import { knownDifferences } from './known-differences.js'

test('the manual lists each difference that the comparison allows, and no other', async () => {
  const page = await readFile(join(projectRoot, 'docs/differences.md'), 'utf8')
  const list = page.split('\n## ').find(section => section.startsWith('The list'))
  const [, , ...names] = Array.from(list.matchAll(/^\| (.+?) +\|/gm), ([, name]) => name)
  expect(names.sort()).toEqual(Object.keys(knownDifferences).sort())
})
