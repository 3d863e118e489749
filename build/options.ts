import * as rules from '../common/options.js'
import { manifestRules, type ManifestOptions } from './manifest.js'

/** What the command, the Vite plugin and every adapter take. */
export interface BuildOptions extends ManifestOptions {
  /**
   * The worker's source, from the project's root. By default `sw.ts` or `sw.js`, in `src`, the root or `app`.
   * @example { worker: 'src/service-worker.ts' }
   */
  worker?: string
  /**
   * The built worker's name, directly under the site's base. `'sw.js'` by default.
   * @example { filename: 'service-worker.js' }
   */
  filename?: string
  /**
   * Builds, in place of the app's worker, one that removes it and its data from every visitor's browser.
   * @example { killSwitch: true }
   * @example { killSwitch: { reloadTabs: true } }
   */
  killSwitch?: boolean | { reloadTabs?: boolean; eraseOutbox?: boolean }
  /**
   * Names in the worker's source, and the code that replaces each.
   * @example { define: { API_URL: '"https://api.example"' } }
   */
  define?: Record<string, string>
}

/** @internal */
export const filenameOf = ({ filename = 'sw.js' }: BuildOptions): string => filename

/** @internal */
export function checkBuildOptions<Options extends BuildOptions>(
  owner: string,
  options: Options,
  moreRules: Record<string, rules.Rule> = {},
): void {
  const isObject = (value: unknown): value is object => rules.isValid(value, rules.anObject)
  rules.checkOptions<BuildOptions>(owner, options, {
    ...manifestRules,
    worker: rules.aString,
    // A worker in a folder could not control the pages above it.
    filename: [
      'a file name with no folder, such as "sw.js"',
      value => typeof value === 'string' && /^[\w.-]+\.js$/.test(value),
    ],
    killSwitch: ['true, false or an object', value => typeof value === 'boolean' || isObject(value)],
    define: [
      'an object of strings',
      value => isObject(value) && Object.values(value).every(code => typeof code === 'string'),
    ],
    ...moreRules,
  })
  if (typeof options.killSwitch === 'object')
    rules.checkOptions(`${owner}: killSwitch`, options.killSwitch, {
      reloadTabs: rules.aBoolean,
      eraseOutbox: rules.aBoolean,
    })
}
