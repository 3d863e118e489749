import type { Framework } from './frameworks.js'
import type { Logger } from './report.js'
import { trialStart } from './trial-start.js'

/** The worker would throw as it starts, or would have nothing to precache. */
export class StartError extends Error {}

const MISSING_SHELL = /^precache: the shell "(.*)" is not among the files\./

/** @param path The worker's. It starts with `./` where the site's base is not known. */
export async function checkStart(
  script: string,
  path: string,
  framework: Framework,
  logger: Logger,
): Promise<void> {
  const failure = await trialStart(script, new URL(path, 'https://site.invalid').href)
  if (!failure) return
  const { message, isCertain } = failure
  const [missingShell, shell = ''] = MISSING_SHELL.exec(message) ?? []
  const dependsOnAddress = /^https?:/.test(shell) || (shell.startsWith('/') && path.startsWith('./'))
  if (!isCertain || dependsOnAddress) {
    logger.warn(`freshet: see that the worker starts. In a trial outside the browser it threw: ${message}`)
    return
  }
  const cause = missingShell ? `${missingShell} ${framework.shellAdvice}` : message
  throw new StartError(`freshet: the worker cannot start: ${cause}`)
}
