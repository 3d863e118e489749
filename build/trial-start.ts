import { once } from 'node:events'
import { Worker } from 'node:worker_threads'

/** What a worker's script threw when it was run with stand-ins for the browser's objects. */
export interface StartFailure {
  message: string
  /** It will throw in a browser too. Otherwise the stand-ins may be to blame. */
  isCertain: boolean
}

interface Thrown {
  name: string
  message: string
  /** The script called `importScripts`, and so may use names that it does not define. */
  hasImports: boolean
  /** It has looked at something that differs in a browser. */
  hasAssumed: boolean
}

const TIMEOUT_MS = 10_000

/** All of a service worker's globals whose names are not those of classes, and the classes that scripts look for. */
const INERT = `addEventListener removeEventListener dispatchEvent skipWaiting clients caches indexedDB cookieStore
  navigator serviceWorker scheduler fonts trustedTypes performance console fetch createImageBitmap reportError
  setTimeout clearTimeout setInterval clearInterval queueMicrotask BroadcastChannel MessageChannel WebSocket
  EventSource URLPattern ExtendableEvent FetchEvent IDBKeyRange IDBRequest IDBDatabase IDBTransaction IDBObjectStore
  IDBIndex IDBCursor IDBFactory ServiceWorkerGlobalScope WorkerGlobalScope ServiceWorkerRegistration Cache CacheStorage
  Notification PushManager PushSubscription SyncManager CookieStore OffscreenCanvas`
const FROM_NODE = `URL URLSearchParams Headers Request Response Blob File FormData TextEncoder TextDecoder crypto
  AbortController AbortSignal DOMException Event EventTarget ReadableStream WritableStream TransformStream
  CompressionStream DecompressionStream structuredClone atob btoa`

/** Runs in a thread of its own, so that nothing which the script starts or rejects can touch the build. */
const THREAD = `
  const { parentPort, workerData: { script, url, inert, fromNode } } = require('node:worker_threads')
  process.on('unhandledRejection', () => {})
  const anything = new Proxy(function () {}, {
    get: (_, name) => (name === Symbol.toPrimitive ? () => '' : name === Symbol.iterator ? [][name].bind([]) : anything),
    set: () => true,
    apply: () => anything,
    construct: () => anything,
  })
  let hasImports = false
  let hasAssumed = false
  const location = new URL(url)
  const standIns = {
    ...Object.fromEntries(inert.map(name => [name, anything])),
    location,
    origin: location.origin,
    isSecureContext: true,
    crossOriginIsolated: false,
    registration: new Proxy({ scope: new URL('.', url).href }, { get: (own, name) => own[name] ?? anything }),
    importScripts: () => void (hasImports = true),
  }
  const vm = require('node:vm')
  const context = vm.createContext(Object.fromEntries(fromNode.map(name => [name, globalThis[name]])))
  for (const name of Object.keys(standIns)) {
    const get = () => ((hasAssumed = true), standIns[name])
    Object.defineProperty(context, name, { get, set: value => (standIns[name] = value), configurable: true })
  }
  try {
    vm.runInContext('globalThis.self = globalThis', context)
    vm.runInContext(script, context, { timeout: ${TIMEOUT_MS} })
    parentPort.postMessage(undefined)
  } catch (error) {
    parentPort.postMessage({ name: String(error?.name), message: String(error?.message ?? error), hasImports, hasAssumed })
  }`

/** Runs the top level of a built worker, with no network and no storage. */
export async function trialStart(script: string, url: string): Promise<StartFailure | undefined> {
  const workerData = {
    script,
    url,
    inert: INERT.split(/\s+/),
    fromNode: FROM_NODE.split(/\s+/),
  }
  const thread = new Worker(THREAD, { eval: true, workerData, execArgv: [] })
  try {
    const [thrown] = (await once(thread, 'message')) as [Thrown | undefined]
    return thrown && { message: thrown.message, isCertain: isCertain(thrown) }
  } finally {
    await thread.terminate()
  }
}

function isCertain({ name, message, hasImports, hasAssumed }: Thrown): boolean {
  // The trial lacks many classes, and `self.Name` is then undefined.
  const mayLackClass = name === 'ReferenceError' || /undefined|not a (function|constructor)/.test(message)
  if (!hasAssumed && !mayLackClass) return true
  // Freshet's own checks begin with the function's name.
  if (name === 'TypeError') return /^[a-z]\w*: /.test(message)
  if (name !== 'ReferenceError' || hasImports) return false
  const isClass = /^(?!Buffer )[A-Z]\w*[a-z]\w* is not defined/.test(message)
  return !isClass
}
