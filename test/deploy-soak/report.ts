import { PROMISES, type Journal } from './journal.js'

const EXAMPLES_PER_PROMISE = 2

/** Prints what the run did and found. Returns whether it passed. */
export function report({ exercised, violations }: Journal): boolean {
  const byPromise = Object.entries(PROMISES).map(([key, text]) => ({
    text,
    broken: violations.filter(({ promise }) => promise === key),
  }))
  for (const { text, broken } of byPromise) {
    for (const { detail, steps } of broken.slice(0, EXAMPLES_PER_PROMISE)) {
      console.log(`\nBroken: ${text}\n  ${detail}, after:`)
      for (const step of steps) console.log(`    ${step}`)
    }
  }
  console.table(Object.fromEntries(Object.entries(exercised).map(([kind, times]) => [kind, { times }])))
  console.table(
    Object.fromEntries(byPromise.map(({ text, broken }) => [text, { violations: broken.length }])),
  )

  const idle = Object.keys(exercised).filter(kind => !exercised[kind])
  if (idle.length) console.log(`The run proves too little. It never came to: ${idle.join('; ')}.`)
  return !idle.length && !violations.length
}
