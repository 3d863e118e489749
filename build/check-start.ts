import type { Framework } from './frameworks.js'
import type { Logger } from './report.js'
import { trialStart } from './trial-start.js'

/** The worker would throw as it starts, or would have nothing to precache. */
export class StartError extends Error {}

const UNKNOWN_ORIGIN = 'https://site.invalid'
const MISSING_PAGE = /^(?:precache: the (shell)|serverPages: the offline page) "(.*)" is not among the [\w ]+/

export interface WorkerAddress {
  /** It is `./` where the site's base is not known. */
  base: string
  filename: string
}

export async function checkStart(
  script: string,
  { base, filename }: WorkerAddress,
  framework: Framework,
  logger: Logger,
): Promise<void> {
  const startIn = (folder: string) => trialStart(script, new URL(filename, folder).href)
  let failure = await startIn(new URL(base, UNKNOWN_ORIGIN).href)
  if (!failure) return

  const [, , page] = MISSING_PAGE.exec(failure.message) ?? []
  for (const folder of page === undefined ? [] : foldersThatMayHold(page, base)) {
    const there = await startIn(folder)
    if (there && MISSING_PAGE.exec(there.message)?.[2] === page) continue
    const address = folder.replace(UNKNOWN_ORIGIN, '')
    logger.warn(`freshet: the worker names "${page}", and so starts only if the site is served at ${address}`)
    if (!there) return
    failure = there
    break
  }

  const { message, isCertain } = failure
  if (!isCertain) {
    logger.warn(`freshet: see that the worker starts. In a trial outside the browser it threw: ${message}`)
    return
  }
  const [missingPage, isShell] = MISSING_PAGE.exec(message) ?? []
  const cause = isShell ? `${missingPage}. ${framework.shellAdvice}` : message
  throw new StartError(`freshet: the worker cannot start: ${cause}`)
}

/** Where the site could be served, for this to be one of its pages. A build never knows the origin. */
function foldersThatMayHold(page: string, base: string): string[] {
  const isRelative = !/^(\/|https?:)/.test(page)
  if (isRelative) return []
  const { origin, pathname } = new URL(page, UNKNOWN_ORIGIN)
  if (base !== './') return [origin + base]
  return [...pathname.matchAll(/\//g)].map(({ index }) => origin + pathname.slice(0, index + 1))
}
