import type { Stage } from '../call.js'

/** A route's `plugins` option holds a stage of its own, made in `workbox/`. */
export const pluginsStage: Stage = (call, next) => {
  const stage = call.route?.plugins?.around as Stage | undefined
  return stage ? stage(call, next) : next(call)
}
