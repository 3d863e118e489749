export type RouterName = 'next' | 'svelteKit' | 'reactRouter'

/** What a build has found out about the site's framework, and hands to the worker with the list of files. */
export interface SiteFacts {
  /** The router, if it asks a server for each page's data. */
  router?: RouterName
  /** Query parameters that the framework's router adds to its requests for files. */
  ignoreParams?: string[]
  /**
   * For a Next.js server: the folder that has each static page as it was built. The server can render such a page
   * anew, so these only stand in for it offline.
   */
  standIns?: string
}

export const PAYLOAD_TYPE = 'text/x-component'

/** Where that folder has the answer for a path: a page, its payload, or the Pages Router's data. */
export const standInPath = (pathname: string, extension: 'html' | 'rsc' | 'json'): string =>
  `${pathname.replace(/\/$/, '')}/page.${extension}`
