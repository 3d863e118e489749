import * as rules from '../../common/options.js'
import type { PrecacheFile } from '../../common/precache-file.js'
import type { Emitter } from '../events/emitter.js'
import type { AppShell } from './app-shell.js'
import { Lifecycle } from './lifecycle.js'
import { Manifest } from './manifest.js'
import { Responder, type Visit } from './responder.js'
import { Shelf } from './shelf.js'
import { addStaticRoutes } from './static-routes.js'
import { Versions } from './versions.js'

export interface PrecacheOptions {
  /**
   * Files to precache, besides those that the Vite plugin supplies. `buildManifest` makes such a list.
   * @example precache({ files: [{ url: '/offline' }] })
   */
  files?: PrecacheFile[]
  /**
   * The page for navigations to a single-page app's own routes.
   * @example precache({ shell: appShell() })
   */
  shell?: AppShell
  /**
   * Query parameters that do not make a request one for another file.
   * @example precache({ ignoreParams: ['v', /^utm_/] })
   */
  ignoreParams?: (string | RegExp)[]
  /**
   * How many files are downloaded at once. 32 by default.
   * @example precache({ concurrency: 4 })
   */
  concurrency?: number
  /**
   * Whether Chromium serves scripts, styles, fonts and images without starting the worker. Those
   * requests make no events, and reach no other fetch listener. `true` by default.
   * @example precache({ staticRoutes: false })
   */
  staticRoutes?: boolean
}

/** Made by `precache()`, for `createWorker({ precache })`. */
export interface Precache {
  /** The same for the same files. */
  readonly version: string
  /** @internal */
  start(emitter: Emitter): RunningPrecache | undefined
}

/** @internal */
export interface RunningPrecache {
  find: (url: string) => Promise<Response | undefined>
  respond(visit: Visit): Promise<Response> | undefined
}

/**
 * Stores the app's files when the worker installs, and serves them ahead of any route.
 * @example createWorker({ precache: precache() }).listen()
 */
export function precache(options: PrecacheOptions = {}): Precache {
  // The Vite plugin replaces this expression with the build's files.
  const built = (globalThis as { __FRESHET_FILES__?: PrecacheFile[] }).__FRESHET_FILES__
  checkOptions(options, !!built)
  const { files = [], shell, ignoreParams = [], concurrency = 32, staticRoutes = true } = options
  // The dev server supplies an empty list, and nothing is to be precached there.
  const manifest = new Manifest(built?.length === 0 ? [] : [...(built ?? []), ...files], location.href)
  if (shell && manifest.files.size && !manifest.files.has(new URL(shell.url, location.href).href))
    throw new TypeError(`precache: the shell "${shell.url}" is not among the files. Set appShell({ url })`)

  const isIgnored = (name: string) =>
    ignoreParams.some(ignored => (typeof ignored === 'string' ? ignored === name : name.search(ignored) >= 0))
  const keyOf = ({ href, search, searchParams, origin, pathname }: URL) =>
    search && !manifest.files.has(href) && [...searchParams.keys()].every(isIgnored)
      ? origin + pathname
      : href

  return {
    version: manifest.version,
    start(emitter) {
      if (!manifest.files.size) return
      const fault = (error: unknown, url?: string) => emitter.fault(error, url)
      const versions = new Versions(self.registration.scope, manifest.version)
      const shelf = new Shelf(manifest, versions, fault)
      const responder = new Responder(manifest, shelf, shell, keyOf)
      const lifecycle = new Lifecycle({ manifest, versions, shelf, emitter, concurrency })
      self.addEventListener('install', event => {
        event.waitUntil(lifecycle.install())
        if (staticRoutes) addStaticRoutes(event, manifest, versions.own)
      })
      self.addEventListener('activate', event => event.waitUntil(lifecycle.activate()))
      return {
        async find(url) {
          const stored = await shelf.find(keyOf(new URL(url)))
          const response = stored && new Response(stored.body, stored)
          // The pipeline gives its own account.
          response?.headers.delete('cache-status')
          return response
        },
        respond(visit) {
          if (visit.request.mode === 'navigate') visit.event.waitUntil(lifecycle.tidy())
          try {
            return responder.respond(visit)
          } catch (error) {
            fault(error, visit.url.href)
          }
        },
      }
    },
  }
}

function checkOptions(options: PrecacheOptions, hasBuiltFiles: boolean): void {
  rules.checkOptions('precache', options, {
    files: rules.aListOf(rules.anObject),
    shell: rules.madeBy('appShell()', 'serves'),
    ignoreParams: rules.aListOf([
      'a string or a RegExp',
      value => typeof value === 'string' || value instanceof RegExp,
    ]),
    concurrency: ['a whole number above zero', value => Number.isInteger(value) && (value as number) > 0],
    staticRoutes: rules.aBoolean,
  })
  if (!options.files && !hasBuiltFiles)
    throw new TypeError('precache: no files. Build the worker with freshet-cache/vite, or pass files')
  const hash: rules.Rule = ['a SHA-256 in base64', value => /^[A-Za-z\d+/]{43}=$/.test(String(value))]
  options.files?.forEach((file, index) =>
    rules.checkOptions(
      `precache: files[${index}]`,
      file,
      { url: rules.aString, hash, bytes: rules.anAmount },
      ['url'],
    ),
  )
}
