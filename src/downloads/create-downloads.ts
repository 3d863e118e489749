import { SERVES_DOWNLOADS } from '../../common/downloads.js'
import * as rules from '../../common/options.js'
import { isA } from '../../common/realms.js'
import { aClient } from '../a-client.js'
import type { Client } from '../client.js'
import type { Connection } from '../link/connection.js'
import type { Reply } from '../link/link.js'
import type { Downloads } from './downloads.js'
import { filesOf } from './files.js'
import { SaveRun } from './save-run.js'

const aSignal: rules.Rule = ['an AbortSignal', value => isA(value, AbortSignal)]

/**
 * Saves files for use offline, piece by piece, so that a bad network loses little. The worker needs
 * `downloads: serveDownloads()`.
 * @example const downloads = createDownloads(client)
 */
export function createDownloads(client: Client): Downloads
export function createDownloads(client: Client, options = {}): Downloads {
  rules.checkValue('createDownloads: the client', client, aClient)
  rules.checkOptions('createDownloads', options, {})
  const { link, partition } = client.parts

  /** The task runs again if the worker stops meanwhile. */
  function withWorker<T>(task: (connection: Connection) => Promise<T>): Promise<Reply<T> | undefined> {
    return link.run(connection => {
      if (link.notices.has(SERVES_DOWNLOADS)) return task(connection)
      throw new Error('The worker that is running was not made with downloads: serveDownloads()')
    })
  }

  /** Resolves, with the time of the call, when the worker knows the user that this client has set. */
  function timeOfCall(): Promise<number> {
    const madeAt = link.now()
    return partition.ask(async () => madeAt)
  }

  const downloads: Downloads = {
    async save(name, urls, options = {}) {
      rules.checkValue('downloads.save: name', name, rules.aString)
      rules.checkOptions('downloads.save', options, { signal: aSignal, onProgress: rules.aFunction })
      const files = filesOf(client, urls)
      options.signal?.throwIfAborted()
      const madeAt = await timeOfCall()
      const reply = await withWorker(connection =>
        new SaveRun(client, connection, options).run(name, files, madeAt),
      )
      if (!reply) throw new Error(`Could not save "${name}". ${link.failureReason}`)
    },
    list() {
      return partition.ask(async () => {
        const reply = await withWorker(connection => connection.ask(api => api.listDownloads()))
        return link.unwrap(reply, [])
      })
    },
    async remove(name) {
      rules.checkValue('downloads.remove: name', name, rules.aString)
      const madeAt = await timeOfCall()
      const reply = await withWorker(connection => connection.ask(api => api.removeDownload(name, madeAt)))
      return link.unwrap(reply, false)
    },
  }
  Object.assign(client.inspect, { downloads })
  return downloads
}
