import type { Client, Download, Downloads } from '../../index.js'
import { messageOf } from '../format.js'

/** The current user's downloads, as of the last listing. */
export class DownloadList {
  /** Absent until the first listing is in. */
  downloads: Download[] | undefined
  error: string | undefined
  readonly #client: Client
  #latestListing = 0
  #isLoading = false

  constructor(client: Client) {
    this.#client = client
  }

  /** Absent until the page calls `createDownloads`, which may be after the panel is mounted. */
  get api(): Downloads | undefined {
    return this.#client.inspect.downloads
  }

  get isDue(): boolean {
    return !this.#isLoading
  }

  async load(): Promise<void> {
    if (!this.api) return
    this.#latestListing++
    const listing = this.#latestListing
    this.#isLoading = true
    let downloads: Download[] | undefined
    let error: string | undefined
    try {
      downloads = await this.api.list()
    } catch (cause) {
      error = messageOf(cause)
    }
    if (listing !== this.#latestListing) return
    this.#isLoading = false
    this.downloads = downloads
    this.error = error
  }

  /** Drops the downloads, and any listing that is under way. */
  forget(): void {
    this.#latestListing++
    this.#isLoading = false
    this.downloads = undefined
    this.error = undefined
  }
}
