import type { ResolvedConfig } from 'vite'

/** A framework that writes its pages after Vite has ended. */
export interface LateFramework {
  name: string
  /** Matches the name of one of its Vite plugins. */
  plugin: RegExp
  /** What finishes the job. */
  advice: string
  /** Not even a worker with no precache would be published or served. */
  hasOwnOutput?: boolean
}

const LATE_FRAMEWORKS: LateFramework[] = [
  {
    name: 'React Router',
    plugin: /^react-router$/,
    advice: 'To work offline, run "npx freshet-cache build build/client" after each build',
  },
  {
    name: 'Astro',
    plugin: /^astro:/,
    advice: 'To work offline, use the integration from freshet-cache/astro in its place',
  },
  {
    name: 'Nuxt',
    plugin: /^nuxt:/,
    advice: `Remove it, and add 'freshet-cache/nuxt' to "modules"`,
    hasOwnOutput: true,
  },
]

export function lateFrameworkOf({ plugins }: ResolvedConfig): LateFramework | undefined {
  return LATE_FRAMEWORKS.find(({ plugin }) => plugins.some(({ name }) => plugin.test(name)))
}

export const adviceFor = ({ name, advice }: LateFramework): string =>
  `freshet: ${name} writes its site after Vite has ended, so the Vite plugin cannot list it. ${advice}`
