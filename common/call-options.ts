/** How much of a body has been sent or read. */
export interface Progress {
  loadedBytes: number
  /** `undefined` where the size is unknown, as it is for a chunked or compressed response. */
  totalBytes: number | undefined
}

/** What one call may set beyond `fetch`'s own options. */
export interface CallOptions {
  /**
   * Treats this call's response as fresh for so long, whatever its headers say. It needs no route.
   * @example client.fetch('/api/rates', { forceTtlSeconds: 60 })
   */
  forceTtlSeconds?: number
  /**
   * Values of any type that mark the call, for `dispatcher.cancelAll` and for interceptors.
   * @example client.fetch('/api/search?q=tea', { tags: ['search'] })
   */
  tags?: readonly unknown[]
  /**
   * The browser's hint, which also orders the dispatcher's queue.
   * @example client.fetch('/api/suggestions', { priority: 'low' })
   */
  priority?: RequestPriority
  /**
   * Overrides the limit on the whole call; `Infinity` lifts it. Needs `timeout()`.
   * @example client.fetch('/api/quote', { timeoutMs: 2000 })
   */
  timeoutMs?: number
  /**
   * Overrides the limit on the server's silence; `Infinity` lifts it. Needs `timeout()`.
   * @example client.fetch('/api/long-poll', { readTimeoutMs: Infinity })
   */
  readTimeoutMs?: number
  /**
   * Told as the request's body is sent. Needs `progress()`.
   * @example client.fetch('/photos', { method: 'POST', body: file, onUploadProgress: show })
   */
  onUploadProgress?: (progress: Progress) => void
  /**
   * Told as the response's body is read. Needs `progress()`.
   * @example await (await client.fetch('/map.bin', { onDownloadProgress: show })).blob()
   */
  onDownloadProgress?: (progress: Progress) => void
}
