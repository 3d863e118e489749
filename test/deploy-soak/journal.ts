export const PROMISES = {
  oneVersion: 'A tab runs files of one version',
  lazyFiles: 'A lazy file loads',
  nothingOlder: 'A new tab gets no file of an older version',
  appLoads: 'The app loads, online and offline',
  updateArrives: 'Two reloads reach the current version and headers, or its prompt',
  updateApplies: 'An accepted update gives the current version',
  signInArrives: 'Two reloads reach the sign-in page',
  signInIsNotApp: 'The sign-in page is never served as the app',
  boundedStorage: 'Storage holds only the versions in use',
  stepsEnd: 'Every step can be carried out',
} as const

export interface Violation {
  promise: keyof typeof PROMISES
  detail: string
  /** The steps that led up to it, the latest last. */
  steps: string[]
}

const STEPS_SHOWN = 20

/** What a run has done, and the promises that it found broken. */
export class Journal {
  /** How often each kind of step happened. */
  readonly exercised: Record<string, number> = {}
  readonly violations: Violation[] = []
  readonly #steps: string[] = []
  readonly #onStep: ((line: string) => void) | undefined

  constructor(onStep?: (line: string) => void) {
    this.#onStep = onStep
  }

  /** Names kinds of step without which the run proves too little. */
  require(kinds: readonly string[]): void {
    for (const kind of kinds) this.exercised[kind] ??= 0
  }

  count(kind: string): void {
    if (!(kind in this.exercised)) throw new Error(`Pass "${kind}" to require() before it is counted.`)
    this.exercised[kind]++
  }

  step(kind: string, detail = ''): void {
    this.count(kind)
    this.note(detail ? `${kind}: ${detail}` : kind)
  }

  note(text: string): void {
    const line = `${this.#steps.length + 1}. ${text}`
    this.#steps.push(line)
    this.#onStep?.(line)
  }

  violation(promise: Violation['promise'], detail: string): void {
    this.violations.push({ promise, detail, steps: this.#steps.slice(-STEPS_SHOWN) })
    this.#onStep?.(`VIOLATION: ${detail}`)
  }
}
