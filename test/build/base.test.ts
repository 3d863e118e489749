// @vitest-environment node
import { expect, test } from 'vitest'
import { withSlashBeforeWorker } from '../../build/base.js'

test.for([
  ['`${import.meta.env.BASE_URL}sw.js`', '`${import.meta.env.BASE_URL}/sw.js`'],
  [`import.meta.env.BASE_URL + 'sw.js'`, `import.meta.env.BASE_URL + '/sw.js'`],
  ['import.meta.env.BASE_URL+"sw.js"', 'import.meta.env.BASE_URL+"/sw.js"'],
  [`import.meta.env.BASE_URL + '/sw.js'`, undefined],
  [`import.meta.env.BASE_URL + 'logo.svg'`, undefined],
])('under a base with no final slash, %s becomes %s', ([code, changed]) => {
  expect(withSlashBeforeWorker(code, 'sw.js')).toBe(changed)
})
