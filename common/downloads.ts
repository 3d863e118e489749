import type { Progress } from './call-options.js'
import type { PostedCall, ResponseHead } from './protocol.js'

/** A named set of files that the current user has saved, or has begun to. */
export interface Download {
  name: string
  /** `'saving'` while a `save` of it runs in any tab. One that has stopped short leaves it `'incomplete'`. */
  state: 'saving' | 'incomplete' | 'complete'
  /** What has arrived of its files. */
  bytes: number
  /** `undefined` until the size of every file is known. */
  totalBytes: number | undefined
  urls: string[]
}

// Like `protocol.ts`, what follows may only grow.

/** Sent over a new link by a worker that has `serveDownloads()`. */
export const SERVES_DOWNLOADS = 'freshet-serves-downloads'

/** The message of a `NetworkError`, whose class would not cross a port. */
export interface NetworkFailure {
  networkError: string
}

/** The head of the file that is being saved, or else the response that came in its place, with the start of its body. */
export type FileResponse = ResponseHead & { refusal?: Blob }

/** What such a worker adds to the `WorkerApi`. `saveId` names one run of `save`. */
export interface DownloadsApi {
  /** Resolves with the URLs whose size is not known yet. */
  beginSave(saveId: string, name: string, urls: string[], madeAt: number): Promise<string[]>
  expectSizes(saveId: string, sizes: [url: string, bytes: number][]): Promise<void>
  /** Starts or joins a file's transfer, and resolves when its head has come. Interceptors may have changed `call.url`. */
  beginFile(saveId: string, url: string, call: PostedCall): Promise<FileResponse | NetworkFailure>
  /** Resolves when that file is whole. */
  awaitFile(saveId: string, url: string): Promise<NetworkFailure | undefined>
  saveProgress(saveId: string): Progress
  /** Stops the transfers that no other save wants, and resolves when what they had received is on disk. */
  endSave(saveId: string): Promise<void>

  listDownloads(): Promise<Download[]>
  removeDownload(name: string, madeAt: number): Promise<boolean>
}
