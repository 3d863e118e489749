import type { Progress } from '../../common/call-options.js'

/** A listener that throws must not fail the call. */
export function withErrorsLogged(listener: (progress: Progress) => void): (progress: Progress) => void {
  return progress => {
    try {
      listener(progress)
    } catch (error) {
      console.error(error)
    }
  }
}
