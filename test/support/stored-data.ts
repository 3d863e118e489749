import type { App } from './fixtures.js'

/** Gives the page `records(work)`, which runs `work` on the worker's database, and `bodies()`, its cache. */
export const reachIntoStorage = (app: App) =>
  app.run(() => {
    self.settled = request =>
      new Promise((resolve, reject) => {
        request.onsuccess = () => resolve(request.result)
        request.onerror = () => reject(request.error)
      })
    self.databaseName = `freshet:records:${location.origin}/`
    self.cacheName = `freshet:bodies:${location.origin}/`
    self.bodies = () => caches.open(cacheName)
    self.records = async work => {
      const database = await settled(indexedDB.open(databaseName))
      const transaction = database.transaction(['entries', 'state'], 'readwrite')
      const done = new Promise(resolve => (transaction.oncomplete = resolve))
      const result = await work(transaction.objectStore('entries'), transaction.objectStore('state'))
      await done
      database.close()
      return result
    }
  })
