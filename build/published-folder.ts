import { existsSync, statSync } from 'node:fs'
import { join, resolve, sep } from 'node:path'

const PROJECT_OUTPUTS = ['dist', 'build', 'out', '.output', '.next', '_site']

/** Throws unless this looks like the folder that a host serves, and says which folder is. */
export function checkPublishedFolder(directory: string): void {
  const problem = problemWith(directory)
  if (problem) throw new Error(`freshet: ${directory} ${problem}`)
}

function problemWith(directory: string): string | undefined {
  if (!existsSync(directory))
    return 'does not exist. Build the site first, and name the folder that you publish'
  if (!statSync(directory).isDirectory()) return 'is a file. Name the folder that you publish'
  const has = (...paths: string[]) => paths.every(path => existsSync(join(directory, path)))
  const isIn = (folder: string) => resolve(directory).split(sep).includes(folder)
  const notPublished = (advice: string) => `is not the folder that is published. ${advice}`

  if (has('BUILD_ID') || isIn('.next')) {
    return notPublished(
      'For a Next.js server, use withFreshet from freshet-cache/next. For a static export, name "out"',
    )
  }
  if (has('nitro.json') || isIn('.nuxt') || has('../nitro.json', '../server/index.mjs')) {
    // Nuxt's server has the list of its files built in, and so would not serve a worker that is added later.
    return notPublished(
      'For a Nuxt server, add freshet-cache/nuxt to "modules". After "nuxt generate", name ".output/public"',
    )
  }
  if (has('adapter-node.js') || has('../adapter-node.js') || (isIn('.svelte-kit') && isIn('output'))) {
    return notPublished(
      'For SvelteKit, add the plugin from freshet-cache/vite, or name the folder of adapter-static',
    )
  }
  if (has('client') && !has('index.html') && (has('server') || has('client/index.html'))) {
    return notPublished(`Name "${join(directory, 'client')}"`)
  }
  const output = has('package.json') && PROJECT_OUTPUTS.find(name => has(name))
  if (output)
    return notPublished(`It holds the project's source. Name the build's folder, such as "${output}"`)
}
