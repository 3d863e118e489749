import type { Schema } from '../bodies/schema.js'
import type { CallInit } from '../calls/call-init.js'

export interface WatchInit<Data = unknown> extends Omit<
  CallInit,
  'method' | 'body' | 'signal' | 'keepalive' | 'integrity' | 'window' | 'onUploadProgress'
> {
  /**
   * Turns a successful response into `data`. By default, `readJson`.
   * @example watch(client, '/motd.txt', { read: readText })
   */
  read?: (response: Response) => Data | Promise<Data>
  /**
   * Any Standard Schema, which checks what was read and gives `data` its type.
   * @example watch(client, '/api/todos', { schema: z.array(Todo) })
   */
  schema?: Schema<unknown, Data>
}

export interface WatchState<Data = unknown> {
  /** The latest answer. It stays the same object for as long as the body does. */
  readonly data: Data | undefined
  /** Why the latest read failed: a `NetworkError`, `HttpError`, `DecodeError` or `ValidationError`, or the app's own. */
  readonly error: Error | undefined
  /** `data` is a stored answer that is yet to be checked, or the latest read has failed. */
  readonly stale: boolean
  /** There is neither `data` nor an `error` yet. */
  readonly loading: boolean
}

/** Its functions may be passed around unbound. */
export interface Watcher<Data = unknown> {
  /** Calls the listener at once, and on each change. Returns the function that unsubscribes. */
  readonly subscribe: (listener: (state: WatchState<Data>) => void) => () => void
  /** The same object until something changes. */
  readonly get: () => WatchState<Data>
  /** Asks the server now, if there is a subscriber. It resolves when the state has the outcome, and never rejects. */
  readonly refresh: () => Promise<void>
}
