import { withoutFragment } from '../../common/http.js'
import { aUrl, isValid, oneOf, type Rule } from '../../common/options.js'
import { isTrustedUrl, type TrustedScriptUrl } from './trusted-url.js'

export type AnyWorkerUrl = string | URL | TrustedScriptUrl

export interface WorkerLocation<WorkerUrl = AnyWorkerUrl> {
  /**
   * The worker's script, which the client registers. Leave it out if the app registers the worker itself.
   * In a page that enforces Trusted Types, give a `TrustedScriptURL`.
   * @example '/sw.js'
   */
  workerUrl?: WorkerUrl
  /** `'classic'` by default. */
  workerType?: 'classic' | 'module'
  /** The registration's scope, exactly. By default, the folder of `workerUrl`. */
  scope?: string | URL
}

export const locationRules: Record<keyof WorkerLocation, Rule> = {
  workerUrl: ['a URL', value => isValid(value, aUrl) || isTrustedUrl(value)],
  workerType: oneOf('classic', 'module'),
  scope: aUrl,
}

/** The scope that the location implies at the page's present address, if it names one. */
export function scopeOf({ workerUrl, scope }: WorkerLocation): string | undefined {
  if (scope) return absolute(scope)
  if (workerUrl) return absolute('./', absolute(workerUrl))
}

export function absolute(url: { toString(): string }, base?: string): string {
  const text = url.toString()
  try {
    return withoutFragment(new URL(text, base ?? document.baseURI).href)
  } catch {
    // There is no page, or this is no URL. Either way no worker can be registered, and the link says so.
    return base ?? text
  }
}
