import type { BuildOptions } from '../../options.js'

// The parts of Next.js that are used here. They are declared so that it is no dependency.

interface Rewrite {
  source: string
  destination: string
}

export type Rewrites = Rewrite[] | { beforeFiles?: Rewrite[]; afterFiles?: Rewrite[]; fallback?: Rewrite[] }

export interface NextConfig {
  output?: string
  basePath?: string
  assetPrefix?: string
  trailingSlash?: boolean
  adapterPath?: string
  env?: Record<string, string | undefined>
  headers?: () => Promise<object[]> | object[]
  rewrites?: () => Promise<Rewrites> | Rewrites
}

/** What `withFreshet` leaves for the adapter, which Next.js loads by its path. */
export const settings: { options: BuildOptions; hostAdapterPath?: string } = { options: {} }

/** Under a base path, a server has the home page at `/app`, which the scope `/app/` would not cover. */
export function scopeOf({ basePath, trailingSlash, output }: NextConfig): string {
  return basePath && !trailingSlash && output !== 'export' ? basePath : `${basePath ?? ''}/`
}
