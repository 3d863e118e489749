import type { Next } from '../../common/interceptor.js'
import { contextOf } from '../calls/context.js'

const MAX_FOLLOW_UPS = 20

/** Whether a call may be sent again. The limit is for all its interceptors together. */
export const mayFollowUp = (next: Next, ownSends: number): boolean =>
  Math.max(ownSends, contextOf(next)?.attempts ?? 0) <= MAX_FOLLOW_UPS
