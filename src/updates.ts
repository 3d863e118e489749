import type { Rule } from '../common/options.js'
import type { Link } from './link/link.js'
import type { Subscriptions } from './subscriptions.js'

export type UpdateOptions = Record<never, never>

export const updateRules: Record<keyof UpdateOptions, Rule> = {}

export interface Updates {
  /** The worker's registration, or `undefined` where there can be none. */
  readonly registration: Promise<ServiceWorkerRegistration | undefined>
}

export function createUpdates(link: Link, _subscriptions: Subscriptions, _options: UpdateOptions): Updates {
  return { registration: link.registration }
}
