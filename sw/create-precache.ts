import * as rules from '../common/options.js'
import type { PrecacheFile } from '../common/precache-file.js'
import { whenEnded } from '../common/waiting.js'
import type { Emitter } from './events/emitter.js'
import { awaitClient } from './lifecycle/clients.js'
import { HardReloads } from './lifecycle/hard-reloads.js'
import { OldVersions } from './lifecycle/old-versions.js'
import { Repairs } from './lifecycle/repairs.js'
import { addStaticRoutes } from './lifecycle/static-routes.js'
import { Updates } from './lifecycle/updates.js'
import type { PrecacheService } from './pipeline/services.js'
import { headOfFile } from './precache/answers.js'
import type { AppShell } from './precache/app-shell.js'
import { Manifest } from './precache/manifest.js'
import { Navigations } from './precache/navigations.js'
import { Pages } from './precache/pages.js'
import { siteFacts } from './precache/site-facts.js'
import { SignInNote } from './precache/sign-in-note.js'
import { PrecacheStage } from './precache/stage.js'
import { PrecacheStorage } from './precache/storage.js'
import { Versions } from './precache/versions.js'
import { patternsForFiles } from './precache/wanted-urls.js'

export interface PrecacheOptions {
  /**
   * Files to precache, besides those that the build supplies. `buildManifest` makes such a list.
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
  start(emitter: Emitter, beforeFailing: () => Promise<void>): PrecacheService | undefined
}

/**
 * Stores the app's files when the worker installs, and serves them ahead of any route.
 * @example createWorker({ precache: precache() }).listen()
 */
export function precache(options: PrecacheOptions = {}): Precache {
  // The build replaces this expression with its files.
  const built = (globalThis as { __FRESHET_FILES__?: PrecacheFile[] }).__FRESHET_FILES__
  checkOptions(options, !!built)
  const { files = [], shell, ignoreParams = [], concurrency = 32, staticRoutes = true } = options
  // The dev server supplies an empty list, and nothing is to be precached there.
  const isDevServer = built?.length === 0
  const allFiles = isDevServer ? [] : [...(built ?? []), ...files]
  const { ignoreParams: routersParams = [], staticPages } = siteFacts()
  const manifest = new Manifest(allFiles, [...ignoreParams, ...routersParams], staticPages?.hash)
  const isEmpty = manifest.files.length === 0
  if (shell && !isEmpty && !manifest.pageAt(new URL(shell.url, location.href))) {
    throw new TypeError(`precache: the shell "${shell.url}" is not among the files. Set appShell({ url })`)
  }

  function start(emitter: Emitter, beforeFailing: () => Promise<void>): PrecacheService | undefined {
    if (isEmpty) return
    const report = (error: unknown, url?: string) => emitter.fault(error, url)
    const versions = new Versions(self.registration.scope, manifest.version)
    const storage = new PrecacheStorage(versions, report)
    const oldVersions = new OldVersions(versions, storage)
    const updates = new Updates({ manifest, versions, storage, oldVersions, emitter, concurrency })
    const repairs = new Repairs({ manifest, versions, refill: () => updates.refill(), report })
    const pages = new Pages(manifest, shell, report)
    const signIn = new SignInNote(versions.own)
    const navigations = new Navigations({ pages, storage, signIn, repairs, oldVersions })
    const hardReloads = new HardReloads(manifest, storage)
    const stage = new PrecacheStage({ manifest, storage, navigations, oldVersions, hardReloads })

    async function read(storedUrl: string) {
      const file = await storage.readOwn(storedUrl)
      return file && new Response(file.body, headOfFile(file))
    }

    async function install(event: ExtendableEvent) {
      try {
        await updates.install()
      } catch (error) {
        await beforeFailing()
        throw error
      }
      if (staticRoutes) await addStaticRoutes(event, manifest, versions)
      if (self.registration.waiting) void updates.deleteSuperseded()
    }
    self.addEventListener('install', event => event.waitUntil(install(event)))
    return {
      stage: stage.run,
      wants: routed => stage.wants(routed),
      wantsUnanswered: request => stage.mayBeOlderFile(request),
      wantedUrls: () =>
        patternsForFiles(
          manifest.files.map(({ url }) => url),
          versions,
        ),
      afterNavigation({ handled, resultingClientId }) {
        const listed = whenEnded(handled).then(() => awaitClient(resultingClientId))
        return Promise.all([listed, oldVersions.afterNavigation(), repairs.afterNavigation()])
      },
      async claim(page) {
        if (await hardReloads.mayClaim(page)) await oldVersions.claim()
      },
      pageAt: url => manifest.pageOrIndexAt(url),
      async find(url) {
        const fileUrl = manifest.fileAt(manifest.nameOf(new URL(url)))
        return fileUrl === undefined ? undefined : read(fileUrl)
      },
      extras: { read, addToInstall: step => updates.addStep(step) },
    }
  }

  return { version: manifest.version, start }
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
    throw new TypeError(
      'precache: no files. Build the worker with freshet-cache/vite or "npx freshet-cache build", or pass files',
    )
  const hash: rules.Rule = ['a SHA-256 in base64', value => /^[A-Za-z\d+/]{43}=$/.test(String(value))]
  const ofFile = { url: rules.aString, hash, bytes: rules.anAmount }
  for (const [index, file] of (options.files ?? []).entries()) {
    rules.checkOptions(`precache: files[${index}]`, file, ofFile, ['url'])
  }
}
