import type { IncomingMessage, ServerResponse } from 'node:http'
import { cdnAt, withFinalSlash } from '../base.js'
import { writeWithEsbuild } from '../build-worker.js'
import { workerHandler } from '../development.js'
import { listFiles } from '../files.js'
import { checkBuildOptions, filenameOf, type BuildOptions } from '../options.js'

// The parts of Nuxt that are used here. They are declared so that it is no dependency.

interface Nuxt {
  options: {
    dev: boolean
    rootDir: string
    app: { baseURL: string; cdnURL: string }
    devServerHandlers: object[]
  }
  hook(name: 'nitro:build:public-assets', run: (nitro: Nitro) => Promise<void>): void
}

interface Nitro {
  options: { output: { publicDir: string } }
}

interface RequestEvent {
  node: { req: IncomingMessage; res: ServerResponse }
}

/**
 * A Nuxt module that builds the app's service worker, and serves it in development.
 * @example export default defineNuxtConfig({ modules: ['freshet-cache/nuxt'] })
 * @example export default defineNuxtConfig({ modules: [['freshet-cache/nuxt', { exclude: [/^videos\//] }]] })
 */
export default function freshet(options: BuildOptions = {}, instance: object): void {
  checkBuildOptions('freshet-cache/nuxt', options)
  const nuxt = instance as Nuxt
  const { dev, rootDir: root, app, devServerHandlers } = nuxt.options
  const base = withFinalSlash(app.baseURL)
  if (dev) {
    const serve = workerHandler({ root, base }, options)
    const handler = ({ node }: RequestEvent) => serve(node.req, node.res)
    // This is how h3 tells its own handlers from those that take Node's arguments.
    devServerHandlers.push({
      route: base + filenameOf(options),
      handler: Object.assign(handler, { __is_handler__: true }),
    })
    return
  }
  // The pages have been prerendered by then, and the server has yet to be given its list of files.
  nuxt.hook('nitro:build:public-assets', async ({ options: { output } }) => {
    const directory = output.publicDir
    await writeWithEsbuild(
      { root, base, directory, cdn: cdnAt(app.cdnURL), files: listFiles(directory) },
      options,
    )
  })
}
