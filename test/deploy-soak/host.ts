import { extname } from 'node:path'
import type { Origin } from '../support/server/origin.js'
import { toHandler, type FixedReply } from '../support/server/reply.js'
import { PAGE, type Build } from './build.js'
import { SignInProxy } from './sign-in-proxy.js'

/** What the host serves. Half-way through a deploy, the files and the worker are of two builds. */
export interface Deployment {
  files: Build
  worker: Build
  /** The revision of the headers that pages are sent with. */
  headers: number
}

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript',
  '.css': 'text/css',
  '.json': 'application/json',
}

/** A static host behind a sign-in proxy. It keeps no earlier deploy, and answers unknown paths with the page. */
export class Host {
  readonly proxy = new SignInProxy()
  deployment: Deployment
  isOnline = true
  /** How often the browser has asked for the worker's script. */
  updateChecks = 0
  /** The builds that the browser could install when it asked, the latest last. */
  readonly offered: Build[] = []
  readonly #origin: Origin

  constructor(origin: Origin, first: Build) {
    this.#origin = origin
    this.deployment = { files: first, worker: first, headers: 1 }
    origin.on(/^/, (request, response, logged) => {
      const { pathname } = new URL(logged.url, origin.url)
      if (pathname === '/sw.js') this.#noteUpdateCheck()
      const reply = this.proxy.answer(logged.method, pathname) ?? this.#answer(pathname)
      return toHandler(reply)(request, response, logged)
    })
  }

  /** Whether a browser could install what is deployed. */
  get isInstallable(): boolean {
    const { files, worker } = this.deployment
    return files === worker && worker.flaw !== 'worker throws' && worker.flaw !== 'file missing'
  }

  async whileOffline(act: () => Promise<void>): Promise<void> {
    await this.#origin.stop()
    this.isOnline = false
    await act()
    await this.#origin.start()
    this.isOnline = true
  }

  #noteUpdateCheck(): void {
    this.updateChecks++
    const { worker } = this.deployment
    const canInstall = this.isInstallable && this.proxy.isSignedIn
    if (canInstall && worker !== this.offered.at(-1)) this.offered.push(worker)
  }

  #answer(path: string): FixedReply {
    const { files: build, worker, headers } = this.deployment
    if (path === '/sw.js') return { headers: headersOf(path), body: worker.worker }
    const file = build.files.get(path) ?? build.files.get(PAGE)!
    // A page can read its policy from a violation report, and so tell which headers it came with.
    const policy = file.path === PAGE && { 'content-security-policy': `img-src headers-${headers}.invalid` }
    return { headers: { ...headersOf(file.path), ...policy }, body: file.body }
  }
}

// With a lifetime, the browser's own cache would stand in for a file that the worker had lost.
const headersOf = (path: string) => ({ 'content-type': TYPES[extname(path)], 'cache-control': 'no-cache' })
