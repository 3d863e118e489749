import { dirname, join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const projectRoot = join(dirname(fileURLToPath(import.meta.url)), '..', '..')

/** The source file behind each of the package's import names. */
export const entryPoints: Record<string, string> = {
  'freshet-cache': join(projectRoot, 'src/index.ts'),
  'freshet-cache/sw': join(projectRoot, 'sw/index.ts'),
  'freshet-cache/devtools': join(projectRoot, 'src/devtools/index.ts'),
  'freshet-cache/vite': join(projectRoot, 'vite-plugin/index.ts'),
}
