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
  ['src', 'vite-plugin', 'demo', 'test'],
  'The worker and the page meet only in common/.',
)
const noWorker = noFolder(
  ['sw', 'vite-plugin', 'demo', 'test'],
  'The page and the worker meet only in common/.',
)

/** Inside sw/, each layer may import only from those below it. */
const layers = [
  ['entrances', 'workbox'],
  ['pipeline'],
  ['events'],
  ['routing'],
  ['strategies', 'users'],
  ['store', 'network'],
  ['policy'],
]
const layerRules = layers
  .slice(1)
  .flatMap((folders, index) =>
    folders.map(folder =>
      importsOf(
        [`sw/${folder}/**`],
        noPage,
        noFolder(layers.slice(0, index + 1).flat(), `sw/${folder} may not import from a layer above it.`),
      ),
    ),
  )

export default defineConfig(
  { ignores: ['**/dist', '.scratch'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ['**/*.js'], languageOptions: { globals: { ...globals.node, ...globals.browser } } },
  {
    files: ['src/**/*.{ts,tsx}', 'sw/**/*.ts', 'common/**/*.ts', 'vite-plugin/**/*.ts'],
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
  importsOf(['common/**'], noFolder(['src', 'sw', 'vite-plugin'], 'common/ depends on nothing.')),
  importsOf(['src/**'], noWorker, {
    regex: 'devtools/|^preact|^uplot',
    message: 'The panel is an entry of its own.',
  }),
  importsOf(['src/devtools/**'], noWorker, {
    regex:
      '^(\\.\\./)+(common/|(link|transport|calls)/|(client|client-cache|partition|subscriptions|updates)\\.js)',
    message: "The panel uses the client's public API and nothing else.",
  }),
  importsOf(['sw/**'], noPage),
  ...layerRules,
  importsOf(['vite-plugin/**'], noFolder(['src', 'sw'], 'The plugin runs in Node, and shares only common/.')),
  importsOf(
    ['demo/**'],
    noFolder(['src', 'sw', 'common', 'vite-plugin'], 'The demo uses the package as a user would.'),
  ),
  {
    files: ['sw/policy/**'],
    rules: {
      'no-restricted-globals': ['error', 'fetch', 'caches', 'indexedDB', 'performance', 'self', 'setTimeout'],
      'no-restricted-properties': [
        'error',
        { object: 'Date', property: 'now', message: 'Policy is given the time.' },
      ],
    },
  },
)
