import { BrowserStore } from './internal/browser-store.js'
import type { Store, StoreOptions } from './store.js'

export function createStore(options: StoreOptions): Store {
  return new BrowserStore(options)
}
