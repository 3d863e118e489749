// @vitest-environment node
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { projectRoot } from '../support/entry-points.js'
import { faults } from './faults.js'

test.each(Object.entries(faults))(
  'the fault %s still has one place to be planted',
  async (_, { file, replace }) => {
    const source = await readFile(join(projectRoot, file), 'utf8')
    expect(source.split(replace[0])).toHaveLength(2)
  },
)
