import { expect, type App } from '../../support/fixtures.js'
import type { HostedFile } from '../../support/server/hosted-file.js'

export const WORKER = '{ downloads: serveDownloads() }'

export const CORS = {
  'access-control-allow-origin': '*',
  'access-control-expose-headers': 'etag, content-range',
}

export async function save(app: App, name: string, urls: string[]): Promise<string> {
  const outcome = await startSaving(app, name, urls)
  return outcome()
}

/**
 * Returns the function that waits for the outcome: `'saved'`, or the error as text. The page's `progress` gets each
 * report, and its `stop` aborts. It saves through the page's `saver`, if there is one.
 */
export async function startSaving(app: App, name: string, urls: string[]) {
  await app.run(
    (name, urls) => {
      const controller = new AbortController()
      const reports = []
      Object.assign(self, { progress: reports, stop: () => controller.abort() })
      const options = { signal: controller.signal, onProgress: report => reports.push(report) }
      const saving = freshet.createDownloads(self.saver ?? client).save(name, urls, options)
      self.outcomes ??= {}
      outcomes[name] = saving.then(
        () => 'saved',
        error => `${error instanceof freshet.NetworkError ? 'NetworkError' : error.name}: ${error.message}`,
      )
    },
    name,
    urls,
  )
  return () => app.run(name => outcomes[name], name)
}

export const list = (app: App) => app.run(() => freshet.createDownloads(client).list())

export const remove = (app: App, name: string) =>
  app.run(name => freshet.createDownloads(client).remove(name), name)

export const loadedBytes = (app: App): Promise<number> => app.run(() => progress.at(-1)?.loadedBytes ?? 0)

/** Starts a save whose response stalls at an offset, and resolves when the worker has had all up to there. */
export async function saveUpTo(app: App, file: HostedFile, offset: number, name = 'a') {
  const stalling = file.stallAt(offset)
  const outcome = await startSaving(app, name, [file.url])
  const stall = await stalling
  // A compressed body grows as it is decoded.
  await expect.poll(() => loadedBytes(app)).toBeGreaterThanOrEqual(offset)
  return { ...stall, outcome }
}

/** Has a save fail at an offset. */
export async function dropAt(app: App, file: HostedFile, offset: number, name = 'a'): Promise<void> {
  const { cut, outcome } = await saveUpTo(app, file, offset, name)
  cut()
  expect(await outcome()).toMatch(/^NetworkError.*Could not save http/)
}

/** How many pieces Cache Storage has for downloads. */
export const pieceCount = (app: App): Promise<number> =>
  app.run(async () => {
    const name = `freshet:downloads:${location.origin}/`
    return (await caches.has(name)) ? (await (await caches.open(name)).keys()).length : 0
  })
