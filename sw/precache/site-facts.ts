import type { SiteFacts } from '../../common/site-facts.js'

/** The build replaces this expression. */
export const siteFacts = (): SiteFacts =>
  (globalThis as { __FRESHET_SITE__?: SiteFacts }).__FRESHET_SITE__ ?? {}
