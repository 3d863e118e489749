import { createRequire } from 'node:module'
import { dirname, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { checkBuildOptions, filenameOf, type BuildOptions } from '../options.js'
import { scopeOf, settings, type NextConfig } from './next/config.js'

type MakeConfig = (...context: unknown[]) => NextConfig | Promise<NextConfig>

/**
 * Builds the app's service worker, for a static export or a server, and serves it in development. The page gets
 * `process.env.FRESHET_WORKER_URL` and `process.env.FRESHET_SCOPE`. It needs Next.js 16.2 or later.
 * @example export default withFreshet({ basePath: '/shop' }, { exclude: [/^videos\//] })
 */
export function withFreshet<Config extends object>(config: Config, options: BuildOptions = {}): Config {
  checkBuildOptions('withFreshet', options)
  checkVersion()
  if (typeof config !== 'function') return extend(config ?? {}, options) as Config
  const make: MakeConfig = async (...context) => extend(await (config as MakeConfig)(...context), options)
  return make as Config
}

/** An earlier Next.js would ignore the adapter, and build a site with no worker. */
function checkVersion(): void {
  const version = installedVersion()
  if (!version || version.localeCompare('16.2', 'en', { numeric: true }) >= 0) return
  throw new Error(
    `withFreshet needs Next.js 16.2 or later, not ${version}. For a static export, "npx freshet-cache build out" works with any`,
  )
}

function installedVersion(): string | undefined {
  try {
    return (createRequire(resolve('next.config.js'))('next/package.json') as { version: string }).version
  } catch {
    // Next.js has been started from another folder than the project's.
  }
}

function extend(config: NextConfig, options: BuildOptions): NextConfig {
  const { basePath = '', env, adapterPath = process.env.NEXT_ADAPTER_PATH } = config
  settings.options = options
  settings.hostAdapterPath = adapterPath
  return {
    ...config,
    env: { ...env, FRESHET_WORKER_URL: `${basePath}/${filenameOf(options)}`, FRESHET_SCOPE: scopeOf(config) },
    // An adapter is all that Next.js calls once its pages are written, under either bundler.
    adapterPath: join(dirname(fileURLToPath(import.meta.url)), 'next-adapter.js'),
  }
}
