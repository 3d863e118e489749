import type { Site } from './write-worker.js'

export const withFinalSlash = (base: string): string => base.replace(/\/?$/, '/')

/** For a prefix of assets' URLs, which may name another origin. */
export function cdnAt(prefix: string | undefined, folder = ''): Site['cdn'] {
  if (prefix && /^(https?:)?\/\//.test(prefix)) return { url: withFinalSlash(prefix), folder }
}

/** The path of a bundler's public URL, which may also be relative or on another origin. */
export const baseOfPublicUrl = (url: string): string => (/^\/(?!\/)/.test(url) ? withFinalSlash(url) : './')

/**
 * Vite and Astro leave `BASE_URL` as it was written, so under `base: '/app'` a page would ask for `/appsw.js`.
 * This adds the slash before the worker's name. Other uses of `BASE_URL` stay as they are.
 */
export function withSlashBeforeWorker(code: string, filename: string): string | undefined {
  const changed = code
    .replaceAll(`\${import.meta.env.BASE_URL}${filename}`, () => `\${import.meta.env.BASE_URL}/${filename}`)
    .replace(/(import\.meta\.env\.BASE_URL\s*\+\s*['"`])([^'"`]*)/g, (whole, start, name) =>
      name === filename ? `${start}/${name}` : whole,
    )
  if (changed !== code) return changed
}
