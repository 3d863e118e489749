import type { Progress } from '../../common/call-options.js'
import type { Download } from '../../common/downloads.js'

export interface SaveOptions {
  /** Stops the save. What has arrived is kept, for the next one. */
  signal?: AbortSignal
  /**
   * Told of all the files together: at the start, up to ten times a second, and at the end.
   * @example onProgress: ({ loadedBytes, totalBytes }) => console.log(loadedBytes, totalBytes)
   */
  onProgress?: (progress: Progress) => void
}

/** The current user's downloads. Every tab has the same ones. */
export interface Downloads {
  /**
   * Stores a set of files under a name, and resolves when each is whole. If it rejects, calling it again goes on
   * where it stopped.
   * @example await downloads.save('episode-7', ['/media/7.mp4', '/media/7.vtt'])
   */
  save(name: string, urls: readonly (RequestInfo | URL)[], options?: SaveOptions): Promise<void>
  /** In the order of their names. */
  list(): Promise<Download[]>
  /** Deletes a download, and those of its files that no other has. Resolves with whether there was one. */
  remove(name: string): Promise<boolean>
}
