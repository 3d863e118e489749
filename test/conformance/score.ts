import groups from 'http-cache-tests/tests/index.mjs'
import type { Results } from './run-suite.js'

export interface Outcome {
  id: string
  kind: 'required' | 'optimal'
  /** Why it failed. Absent if it passed. */
  failure?: string
}

const tests = groups.flatMap(group => group.tests)

/** The outcome of every required and optimal test that applies to a browser. */
export function score(results: Results): Outcome[] {
  return tests.flatMap(({ id, kind = 'required', browser_skip: skipped }) =>
    skipped || kind === 'check' ? [] : [{ id, kind, failure: failureOf(id, results) }],
  )
}

function failureOf(id: string, results: Results): string | undefined {
  const result = results[id]
  if (result !== true) return result ? result.join(': ') : 'Not run'
  for (const dependency of tests.find(test => test.id === id)?.depends_on ?? []) {
    const failure = failureOf(dependency, results)
    if (failure) return `Depends on ${dependency}. ${failure}`
  }
  return undefined
}
