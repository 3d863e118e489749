import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const projectRoot = join(dirname(fileURLToPath(import.meta.url)), '..', '..')

/** The source file behind each of the package's import names. */
export const entryPointsIn = (root: string): Record<string, string> => ({
  'freshet-cache': join(root, 'src/index.ts'),
  'freshet-cache/sw': join(root, 'sw/index.ts'),
  'freshet-cache/devtools': join(root, 'src/devtools/index.ts'),
  'freshet-cache/vite': join(root, 'vite-plugin/index.ts'),
})

export const entryPoints = entryPointsIn(projectRoot)
