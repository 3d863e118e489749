import { readdirSync } from 'node:fs'
import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import typescript from 'typescript-eslint'
import { noImportCircle } from './scripts/lint/no-import-circle.js'
import { plainStatements } from './scripts/lint/plain-statements.js'

const importsOf = (files, ...patterns) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns }] },
})
const noFolder = (folders, message) => ({ regex: `^(\\.\\./)+(${folders.join('|')})/`, message })

const noPage = noFolder(
  ['src', 'build', 'vite-plugin', 'demo', 'test'],
  'The worker and the page meet only in common/.',
)
const noWorker = noFolder(
  ['sw', 'build', 'vite-plugin', 'demo', 'test'],
  'The page and the worker meet only in common/.',
)

/** The folders of sw/, from the top layer down. Each may import only from layers below its own. */
const layers = [
  ['entrances', 'workbox'],
  ['lifecycle', 'server-pages', 'outbox', 'downloads', 'ranges'],
  ['precache'],
  ['pipeline'],
  ['events', 'users'],
  ['invalidation'],
  ['routing'],
  ['store', 'network', 'strategies'],
  ['policy'],
]
const workerFolders = readdirSync(new URL('sw', import.meta.url), { withFileTypes: true })
for (const entry of workerFolders.filter(entry => entry.isDirectory())) {
  if (!layers.flat().includes(entry.name))
    throw new Error(`Give sw/${entry.name} a layer in eslint.config.js.`)
}

/** What only a folder's own files may import. */
const noPrivateParts = [
  { regex: '(^|/)store/internal/', message: 'Use the Store interface.' },
  {
    regex: '(^|/)users/(saved-user|change)\\.js$',
    message: 'Only sw/users/ reads, changes or saves the partition. Ask Users.',
  },
]
const noWiring = {
  regex: '^(\\.\\./)+(create-[a-z-]+|index)\\.js$',
  message: 'The files at the top of sw/ join the folders, and no folder imports them.',
}

const layerRules = layers.flatMap((layer, index) =>
  layer.map(folder => {
    const notBelow = layers
      .slice(0, index + 1)
      .flat()
      .filter(other => other !== folder)
    const noLayerAbove = noFolder(notBelow, `sw/${folder} may import only from the layers below it.`)
    return importsOf([`sw/${folder}/**`], noPage, noWiring, noLayerAbove, ...noPrivateParts)
  }),
)

const USE_CLOCK = 'Use common/platform/clock.ts, which tests can drive.'
const timers = ['setTimeout', 'setInterval', 'clearTimeout', 'clearInterval'].map(name => ({
  name,
  message: USE_CLOCK,
}))
const readingsOfTime = [
  { object: 'Date', property: 'now', message: USE_CLOCK },
  { object: 'performance', property: 'now', message: USE_CLOCK },
  { object: 'AbortSignal', property: 'timeout', message: USE_CLOCK },
]

export default defineConfig(
  { ignores: ['**/dist', '.scratch'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['src/**/*.{ts,tsx}', 'sw/**/*.ts', 'common/**/*.ts', 'build/**/*.ts', 'vite-plugin/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { freshet: { rules: { 'no-import-circle': noImportCircle } } },
    rules: {
      ...plainStatements,
      'freshet/no-import-circle': 'error',
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-unsafe-argument': 'error',
      '@typescript-eslint/no-unsafe-call': 'error',
      '@typescript-eslint/no-unsafe-member-access': 'error',
      '@typescript-eslint/no-unsafe-return': 'error',
    },
  },
  importsOf(['common/**'], noFolder(['src', 'sw', 'build', 'vite-plugin'], 'common/ depends on nothing.')),
  importsOf(['src/**'], noWorker, {
    regex: 'devtools/|^preact|^uplot',
    message: 'The panel is an entry of its own.',
  }),
  importsOf(['src/devtools/**'], noWorker, {
    regex:
      '^(\\.\\./)+(common/|(link|transport|calls|outbox|downloads)/|(client|client-cache|client-inspector|partition|subscriptions|updates)\\.js)',
    message: "The panel uses the client's public API and nothing else.",
  }),
  importsOf(['sw/**'], noPage, ...noPrivateParts),
  ...layerRules,
  importsOf(['build/**'], noFolder(['src', 'sw', 'vite-plugin'], 'The build runs in Node, with no Vite.')),
  importsOf(['vite-plugin/**'], noFolder(['src', 'sw'], 'The plugin runs in Node, over build/.')),
  importsOf(
    ['demo/**'],
    noFolder(['src', 'sw', 'common', 'build', 'vite-plugin'], 'The demo uses the package as a user would.'),
  ),
  {
    files: ['src/**', 'sw/**', 'common/**'],
    // The panel has only the client's public API.
    ignores: ['common/platform/clock.ts', 'src/devtools/**'],
    rules: {
      'no-restricted-globals': ['error', ...timers],
      'no-restricted-properties': ['error', ...readingsOfTime],
    },
  },
  {
    files: ['sw/policy/**'],
    rules: {
      'no-restricted-globals': ['error', 'fetch', 'caches', 'indexedDB', 'performance', 'self', ...timers],
      'no-restricted-properties': [
        'error',
        ...readingsOfTime,
        { object: 'clock', message: 'Policy is given the time.' },
      ],
    },
  },
)
