import type { IncomingMessage, ServerResponse } from 'node:http'
import { fileURLToPath } from 'node:url'
import { cdnAt, withFinalSlash, withSlashBeforeWorker } from '../base.js'
import { writeWithEsbuild } from '../build-worker.js'
import { pathOf, workerHandler } from '../development.js'
import { listFiles } from '../files.js'
import { checkBuildOptions, filenameOf, type BuildOptions } from '../options.js'
import type { Logger } from '../report.js'

// The parts of Astro that are used here. They are declared so that it is no dependency.

interface Config {
  root: URL
  base: string
  build: { assets: string; assetsPrefix?: string | object }
}

interface DevServer {
  middlewares: {
    use(handle: (request: IncomingMessage, response: ServerResponse, next: () => void) => void): void
  }
}

export interface AstroIntegration {
  name: string
  hooks: object
}

/**
 * Builds the site's service worker once Astro has written its pages, and serves it in development.
 * @example export default defineConfig({ integrations: [freshet()] })
 */
export function freshet(options: BuildOptions = {}): AstroIntegration {
  checkBuildOptions('freshet', options)
  const filename = filenameOf(options)
  let config: Config
  const project = () => ({ root: fileURLToPath(config.root), base: withFinalSlash(config.base) })
  const transform = (code: string) =>
    config.base.endsWith('/') ? undefined : withSlashBeforeWorker(code, filename)

  const hooks = {
    'astro:config:setup'({ updateConfig }: { updateConfig(change: object): unknown }) {
      updateConfig({ vite: { plugins: [{ name: 'freshet:base', enforce: 'pre', transform }] } })
    },
    'astro:config:done'(done: { config: Config }) {
      config = done.config
    },
    'astro:server:setup'({ server }: { server: DevServer }) {
      const serve = workerHandler(project(), options)
      server.middlewares.use((request, response, next) => {
        if (pathOf(request) === project().base + filename) void serve(request, response)
        else next()
      })
    },
    async 'astro:build:done'({ dir, logger }: { dir: URL; logger: Logger }) {
      const directory = fileURLToPath(dir)
      const { assets, assetsPrefix } = config.build
      const cdn = typeof assetsPrefix === 'string' ? cdnAt(assetsPrefix, `${assets}/`) : undefined
      await writeWithEsbuild({ ...project(), directory, cdn, files: listFiles(directory) }, options, logger)
    },
  }
  return { name: 'freshet', hooks }
}
