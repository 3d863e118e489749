import { authenticator, progress, retry, timeout } from 'freshet-cache'
import { expect, test } from 'vitest'

test.for(Object.entries({ authenticator, progress, retry, timeout }))(
  '%s, listed as an interceptor without its call, says so',
  ([name, factory]) => {
    expect(() => factory(new Request('http://localhost/'))).toThrow(`Write ${name}(), not ${name}`)
  },
)
