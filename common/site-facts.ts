export type RouterName = 'next' | 'svelteKit' | 'reactRouter'

/** What a build has found out about the site's framework, and hands to the worker with the list of files. */
export interface SiteFacts {
  /** The router, if it asks a server for each page's data. */
  router?: RouterName
  /** Query parameters that the framework's router adds to its requests for files. */
  ignoreParams?: string[]
  /** For a Next.js server: the folder that has the router's payload for each precached page. */
  nextPayloads?: string
}

export const PAYLOAD_TYPE = 'text/x-component'

/** A page's payload in that folder. */
export const payloadPathOf = (pathname: string): string => `${pathname.replace(/\/$/, '')}/page.rsc`
