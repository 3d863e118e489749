import { isUntrustedUrlError } from '../link/trusted-url.js'
import { askServer } from './ask-server.js'
import type { FailureLog } from './failure-log.js'

/** Words by which a browser's error shows that the server answered. WebKit's begins with what the script threw. */
const SERVER_ANSWERED =
  /script evaluation|response code|MIME type|a redirect|^(Type|Syntax|Reference)?Error: /
const DEPLOY_IT = 'Deploy the script at that URL, or correct workerUrl.'

/** Reports why `register` or `update` rejected, unless the cause is the network or the environment. */
export async function reportScriptFailure(
  log: FailureLog,
  url: string,
  scope: string,
  error: Error,
): Promise<void> {
  if (await areWorkersBlocked()) return
  const cause = await findCause(url, scope, error)
  if (cause) log.report(url, `failed to start: ${cause}`)
}

/** Where the user blocks storage, and in a page with no origin, even a look at the registrations fails. */
async function areWorkersBlocked(): Promise<boolean> {
  const [{ status }] = await Promise.allSettled([navigator.serviceWorker.getRegistration()])
  return status === 'rejected'
}

/** Firefox and WebKit give the same error for a 404 as for being offline, so the server is asked again. */
async function findCause(url: string, scope: string, error: Error): Promise<string | undefined> {
  if (isUntrustedUrlError(error))
    return 'the page enforces Trusted Types. Give workerUrl as a TrustedScriptURL.'
  const isOnThisOrigin = [url, scope].every(href => href.startsWith(`${location.origin}/`))
  if (!isOnThisOrigin) return "it or its scope is not on the page's origin. Correct workerUrl or scope."

  const response = await askServer(url)
  // The page's `connect-src` may forbid the question.
  if (!response && !SERVER_ANSWERED.test(error.message)) return undefined
  const fault = response && findFault(response, url, scope)
  if (fault) return fault
  if (error.name === 'SecurityError') {
    return `the browser refused it. Check the page's worker-src and the certificate. (${error.message})`
  }
  return `its script threw or could not be loaded. Check createWorker's options, and the worker's console. (${error.message})`
}

function findFault({ type, ok, status, headers }: Response, url: string, scope: string): string | undefined {
  if (type === 'opaqueredirect') return 'the server redirects it. Serve the script at that very URL.'
  if (!ok) return `the server answered ${status}. ${DEPLOY_IT}`
  const contentType = headers.get('content-type') ?? 'no Content-Type'
  if (!/(java|ecma)script/i.test(contentType))
    return `the server sent ${contentType}, not JavaScript. ${DEPLOY_IT}`
  const widestScope = new URL(headers.get('service-worker-allowed') ?? './', url).href
  if (!scope.startsWith(widestScope)) {
    return `the scope ${scope} is outside ${widestScope}. Move the script up, or send Service-Worker-Allowed.`
  }
}
