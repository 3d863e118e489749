import { NetworkError, type Download, type Downloads, type Progress } from 'freshet-cache'
import { MUSIC_URL } from '../shop.js'

const NAME = 'Gallery music'

export interface MusicStatus extends Progress {
  state: Download['state']
  /** What had been saved before this page's latest save began. */
  resumedAtBytes: number
  /** Why that save failed, unless the network was the cause. */
  failure: string | undefined
}

/** Saves the shop's music. A save goes on while other steps are open. */
export class MusicSaver {
  onChange = () => {}
  readonly #downloads: Downloads
  #saving: Promise<void> | undefined
  #progress: Progress | undefined
  #resumedAtBytes = 0
  #failure: string | undefined

  constructor(downloads: Downloads) {
    this.#downloads = downloads
  }

  /** `undefined` if the current user has no such download. */
  async status(): Promise<MusicStatus | undefined> {
    const download = await this.#find()
    if (!download && this.#failure) throw new Error(this.#failure)
    if (!download) return undefined
    const { state, bytes, totalBytes } = download
    const progress = this.#progress ?? { loadedBytes: bytes, totalBytes }
    return { ...progress, state, resumedAtBytes: this.#resumedAtBytes, failure: this.#failure }
  }

  start(): void {
    this.#saving ??= this.#save()
  }

  /** Goes on with a save that has stopped short. One that is running may be about to. */
  async resume(): Promise<void> {
    await this.#saving
    const download = await this.#find()
    if (download?.state === 'incomplete') this.start()
  }

  async remove(): Promise<void> {
    await this.#downloads.remove(NAME)
    this.#failure = undefined
    this.onChange()
  }

  async #find(): Promise<Download | undefined> {
    const all = await this.#downloads.list()
    return all.find(({ name }) => name === NAME)
  }

  async #save(): Promise<void> {
    const downloads = this.#downloads
    const onProgress = (progress: Progress) => {
      this.#progress = progress
      this.onChange()
    }
    this.#failure = undefined
    try {
      const before = await this.#find()
      if (before?.state === 'complete') return
      this.#resumedAtBytes = before?.bytes ?? 0
      // #region downloads
      await downloads.save(NAME, [MUSIC_URL], { onProgress })
      // #endregion
    } catch (error) {
      if (!isInterruption(error)) this.#failure = error instanceof Error ? error.message : String(error)
    } finally {
      this.#saving = undefined
      this.#progress = undefined
      this.onChange()
    }
  }
}

/** The connection dropped, or the download was removed. Its state shows either. */
function isInterruption(error: unknown): boolean {
  return error instanceof NetworkError || (error instanceof Error && error.name === 'AbortError')
}
