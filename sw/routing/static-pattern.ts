/** A `URLPattern`, or what makes one. The browser can test it without starting the worker. */
export type StaticPattern = object

/** Patterns that between them match every URL that something may want, or else why there can be none. */
export type WantedUrls = StaticPattern[] | { anyBecause: string }

/** Any more of a path, or none. */
export const ANY_SEGMENTS = '{/*}?'
export const OPTIONAL_SLASH = '{/}?'

export const escapePathname = (text: string): string => text.replace(/[:*+?(){}\\]/g, '\\$&')

/** It matches whatever the query and the fragment are. */
export const staticPattern = (origin: string, pathname: string): StaticPattern => ({
  baseURL: origin,
  pathname,
})
