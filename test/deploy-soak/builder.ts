import type { Random } from '../support/random.js'
import { build, type Build, type Flaw, type Libraries } from './build.js'
import { Editor, isHashed, type Sources } from './sources.js'

/** Makes the app's versions, each from the sources of the one before. */
export class Builder {
  readonly builds: Build[] = []
  readonly #editor: Editor
  readonly #libraries: Libraries

  constructor(random: Random, libraries: Libraries) {
    this.#editor = new Editor(random)
    this.#libraries = libraries
    this.#build(this.#editor.firstSources())
  }

  withFileAdded(): Build {
    return this.#build(this.#editor.addFile(this.#sources))
  }

  withFileRemoved(): Build {
    return this.#build(this.#editor.removeFile(this.#sources))
  }

  withHashedFilesChanged(): Build {
    return this.#build(this.#editor.changeFiles(this.#sources, isHashed))
  }

  /** The page's bytes stay the same. */
  withFixedNamesChanged(): Build {
    const hasFixedName = (name: string) => !isHashed(name) && name !== 'index.html'
    return this.#build(this.#editor.changeFiles(this.#sources, hasFixedName))
  }

  withAnyFilesChanged(flaw?: Flaw): Build {
    const sources = this.#editor.changeFiles(this.#sources, () => true)
    return this.#build(sources, flaw)
  }

  get #sources(): Sources {
    return this.builds.at(-1)!.sources
  }

  #build(sources: Sources, flaw?: Flaw): Build {
    const next = build(`v${this.builds.length}`, sources, this.#libraries, flaw)
    this.builds.push(next)
    return next
  }
}
