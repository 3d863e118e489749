import { within } from '../../common/waiting.js'
import { normalUrl } from './urls.js'
import type { InstallRecord, Version, Versions } from './versions.js'

/** Storage that stalls must not hang a request. Offline the wait is worth more, so it is a long one. */
const TIMEOUT_MS = 5000

interface OtherVersion extends Version {
  /** The stored URL of each file, by its normal URL. */
  files: Map<string, string>
}

/** To be awaited before a file is read for a client. */
export interface TakeOver {
  whenTakenOver(): Promise<void>
}

/** Reads precached files, and knows which version each client is to get them from. No method rejects. */
export class PrecacheStorage {
  /** Absent until the records have been read. */
  others: OtherVersion[] | undefined
  ownRecord: InstallRecord | undefined
  loading!: Promise<void>
  readonly #versions: Versions
  readonly #report: (error: unknown, url?: string) => void

  constructor(versions: Versions, report: (error: unknown, url?: string) => void) {
    this.#versions = versions
    this.#report = report
    void this.reload()
  }

  /** Reads again which versions there are. */
  reload(): Promise<void> {
    const loading: Promise<void> = this.orNothing(this.#versions.readAll()).then(all => {
      if (loading !== this.loading) return this.loading
      const isOwn = ({ cacheName }: Version) => cacheName === this.#versions.own
      this.ownRecord = all?.find(isOwn)?.record
      this.others = (all ?? []).filter(version => !isOwn(version)).map(withFiles)
    })
    this.loading = loading
    return loading
  }

  /** Whether another version is known to have a file at this normal URL. */
  hasOther(name: string): boolean {
    return !!this.others?.some(({ files }) => files.has(name))
  }

  readOwn(url: string): Promise<Response | undefined> {
    return this.#read(this.#versions.own, url)
  }

  /** The file of the older version that a client runs. A web worker that it starts with the file runs that too. */
  async readHeld(name: string, clientId: string, event?: FetchEvent): Promise<Response | undefined> {
    const version = this.others?.find(
      ({ record, files }) => record?.holders?.includes(clientId) && files.has(name),
    )
    if (version && event?.resultingClientId) await this.#addHolder(version, event.resultingClientId)
    return this.readFrom(version, name)
  }

  async readFrom(version: OtherVersion | undefined, name: string): Promise<Response | undefined> {
    return version && this.#read(version.cacheName, version.files.get(name)!)
  }

  /** The work's result, or nothing if it stalls. A fault is reported, and gives nothing too. */
  async orNothing<T>(work: Promise<T>, url?: string): Promise<T | undefined> {
    try {
      return await within(work, TIMEOUT_MS)
    } catch (error) {
      this.#report(error, url)
    }
  }

  async #addHolder(version: Version, clientId: string): Promise<void> {
    version.record!.holders?.push(clientId)
    const adding = this.#versions.editRecords(({ cacheName, record }) => {
      if (cacheName !== version.cacheName || !record?.holders) return
      return { ...record, holders: [...record.holders, clientId] }
    })
    await this.orNothing(adding)
  }

  #read(cacheName: string, url: string): Promise<Response | undefined> {
    return this.orNothing(caches.match(url, { cacheName }), url)
  }
}

function withFiles(version: Version): OtherVersion {
  return { ...version, files: new Map(version.record?.urls.map(url => [normalUrl(url), url])) }
}
