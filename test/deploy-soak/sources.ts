import type { Random } from '../support/random.js'

/** The revision of each of the app's source files, by name. Those in `assets/` get a content hash. */
export type Sources = ReadonlyMap<string, number>

const MIN_LAZY_FILES = 4
const MAX_LAZY_FILES = 9

export const isLazy = (name: string) => name.includes('lazy-')
export const isHashed = (name: string) => name.startsWith('assets/')

/** Makes the edits that a developer would. Each leaves the given sources as they are. */
export class Editor {
  readonly #random: Random
  #lastNumber = 0

  constructor(random: Random) {
    this.#random = random
  }

  firstSources(): Sources {
    const eager = ['index.html', 'assets/vendor.js', 'assets/main.js', 'lib.js', 'theme.css']
    const lazy = ['assets/lazy-a.js', 'assets/lazy-b.js', 'assets/lazy-c.js', 'lazy-d.js', 'data/lazy-e.json']
    return this.#revise(new Map(), [...eager, ...lazy])
  }

  addFile(sources: Sources): Sources {
    const pattern = this.#random.pick(['assets/lazy-#.js', 'lazy-#.js', 'data/lazy-#.json'])
    const isFull = lazyNames(sources).length >= MAX_LAZY_FILES
    const withRoom = isFull ? this.removeFile(sources) : sources
    return this.#revise(withRoom, [pattern.replace('#', String(this.#nextNumber()))])
  }

  removeFile(sources: Sources): Sources {
    const isSparse = lazyNames(sources).length <= MIN_LAZY_FILES
    const rest = new Map(isSparse ? this.addFile(sources) : sources)
    rest.delete(this.#random.pick(lazyNames(sources)))
    return rest
  }

  /** Changes about two thirds of the files that pass the test, and at least one. */
  changeFiles(sources: Sources, test: (name: string) => boolean): Sources {
    const names = [...sources.keys()].filter(test)
    const certain = this.#random.pick(names)
    const changed = names.filter(name => name === certain || this.#random() < 0.6)
    return this.#revise(sources, changed)
  }

  #revise(sources: Sources, names: string[]): Sources {
    const revised = new Map(sources)
    for (const name of names) revised.set(name, this.#nextNumber())
    return revised
  }

  #nextNumber(): number {
    this.#lastNumber++
    return this.#lastNumber
  }
}

const lazyNames = (sources: Sources) => [...sources.keys()].filter(isLazy)
