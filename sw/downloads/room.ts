import { isChromium } from '../../common/engine.js'
import { isQuotaError } from '../store/quota.js'

/** Less than this is found out as soon by writing it. */
const MIN_CHECKED_BYTES = 2 ** 20
const PROBE_NAME = 'freshet-probe'

export function noRoomFor(what: string, neededBytes?: number): Error {
  const need = neededBytes === undefined ? '' : `, as ${neededBytes} more bytes are needed`
  return new DOMException(`The browser's storage quota has no room for ${what}${need}`, 'QuotaExceededError')
}

/** Rejects if the origin's quota is known to lack room for so many more bytes. */
export async function checkRoom(what: string, neededBytes: number): Promise<void> {
  // WebKitGTK has no `navigator.storage`.
  if (neededBytes < MIN_CHECKED_BYTES || !navigator.storage) return
  const [fits] = await Promise.allSettled([
    isChromium() ? canGrowFile(neededBytes) : fitsEstimate(neededBytes),
  ])
  // Where the browser will not say, the first write that fails does.
  if (fits.status === 'fulfilled' && !fits.value) throw noRoomFor(what, neededBytes)
}

async function fitsEstimate(bytes: number): Promise<boolean> {
  const { quota = Infinity, usage = 0 } = await navigator.storage.estimate()
  return usage + bytes <= quota
}

/**
 * Chromium's estimate always leaves 10 GiB free, so as to hide the size of the disk. It does hold a file of the
 * origin's to the real quota, and making an empty one longer writes nothing.
 */
async function canGrowFile(bytes: number): Promise<boolean> {
  return navigator.locks.request(PROBE_NAME, async () => {
    const folder = await navigator.storage.getDirectory()
    let writable: FileSystemWritableFileStream | undefined
    try {
      const file = await folder.getFileHandle(PROBE_NAME, { create: true })
      writable = await file.createWritable()
      await writable.truncate(bytes)
      return true
    } catch (error) {
      if (isQuotaError(error)) return false
      throw error
    } finally {
      await Promise.allSettled([writable?.abort()])
      await Promise.allSettled([folder.removeEntry(PROBE_NAME)])
    }
  })
}
