/** One file of the app. */
export interface PrecacheFile {
  /**
   * Absolute, or relative to the worker's script. A fragment is not sent, but counts as a change to the list.
   * @example 'assets/index-3f2a.js'
   */
  url: string
  /**
   * The SHA-256 of its content, in base64. A file without one is not checked, and is downloaded again
   * whenever the list changes.
   * @example 'n4bQgYhMfWWaL+qgxVrQFaO/TxsrC4Is0V1sFbDwCgg='
   */
  hash?: string
  /**
   * Its size, for reports of progress.
   * @example 2048
   */
  bytes?: number
}
