import { expect, test } from 'vitest'
import { censorJson, censorPairs } from '../../../common/interceptors/censor.js'
import { isSecret } from '../../../common/redact.js'

test.each([
  ['{"a":[{"token": 1}],"b":"token"}', '{"a":[{"token":"[redacted]"}],"b":"token"}'],
  ['{"session":{"id":"x,}","n":[1,2]},"b":1}', '{"session":"[redacted]","b":1}'],
  ['{"password":"a\\"b, cut sho', '{"password":"[redacted]"'],
  ['{"password":"cut in an escape\\', '{"password":"[redacted]"'],
])('JSON %s', (text, shown) => {
  expect(censorJson(text, isSecret)).toBe(shown)
})

test('a query and a fragment lose their secrets, however the names are encoded', () => {
  expect(censorPairs('/auth?a=1&%74oken=x=y#access_token=z', isSecret)).toBe(
    '/auth?a=1&%74oken=[redacted]#access_token=[redacted]',
  )
})
