import { CONFIG, type Build } from './build.js'
import type { Host } from './host.js'
import type { Stamps } from './in-page.js'
import type { Journal } from './journal.js'
import type { Tab } from './tab.js'

/** Compares what a tab has loaded with what was built. */
export class Judge {
  readonly #builds: readonly Build[]
  readonly #host: Host
  readonly #journal: Journal

  constructor(builds: readonly Build[], host: Host, journal: Journal) {
    this.#builds = builds
    this.#host = host
    this.#journal = journal
  }

  /** Judges a page that has just loaded. Returns its version, if it is the app and whole. */
  page({ name, view }: Tab): Build | undefined {
    const journal = this.#journal
    if (view.kind === 'other') {
      journal.violation('appLoads', `${name} shows ${view.description}`)
      return
    }
    if (view.kind === 'sign-in page') {
      journal.note(`  ${name} shows the sign-in page`)
      const wasSent = this.#host.isOnline && !this.#host.proxy.isSignedIn
      if (!wasSent) journal.violation('signInIsNotApp', `${name} shows a sign-in page that no server sent`)
      return
    }

    const build = this.#builds.find(build => build.name === view.stamps[CONFIG])
    journal.note(`  ${name} shows ${build?.name ?? 'no version'} with headers ${view.headers}`)
    const foreign = build ? this.#foreignFiles(build, view.stamps) : []
    const failed = failedPaths(view.stamps)
    if (foreign.length) journal.violation('oneVersion', `${name} runs ${build!.name} with ${foreign}`)
    else if (failed.length) journal.violation('appLoads', `${name} could not load ${failed}`)
    else return build
  }

  lazyFiles({ name, build }: Tab, stamps: Stamps): void {
    const foreign = this.#foreignFiles(build!, stamps)
    const failed = failedPaths(stamps)
    if (foreign.length) this.#journal.violation('oneVersion', `${name} runs ${build!.name} with ${foreign}`)
    if (failed.length) this.#journal.violation('lazyFiles', `${name} of ${build!.name} failed on ${failed}`)
  }

  /** Judges the answers to requests for files that only older versions have. */
  olderFiles({ name, build }: Tab, stamps: Stamps): void {
    const given = this.#foreignFiles(build!, stamps)
    if (given.length) this.#journal.violation('nothingOlder', `${name} of ${build!.name} was given ${given}`)
  }

  /** Describes each file that loaded, but is not the one in `build`. */
  #foreignFiles(build: Build, stamps: Stamps): string[] {
    const isIn = ({ files }: Build, path: string) => files.get(path)?.stamp === stamps[path]
    const paths = Object.keys(stamps).filter(path => stamps[path] !== null && !isIn(build, path))
    return paths.map(path => `${path} of ${this.#builds.findLast(other => isIn(other, path))?.name}`)
  }
}

const failedPaths = (stamps: Stamps) => Object.keys(stamps).filter(path => stamps[path] === null)
