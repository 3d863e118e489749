import { defineConfig } from 'vite'

export default defineConfig({
  build: {
    target: 'es2022',
    minify: false,
    lib: {
      entry: {
        index: 'src/index.ts',
        sw: 'sw/index.ts',
        devtools: 'src/devtools/index.ts',
        vite: 'vite-plugin/index.ts',
        build: 'build/index.ts',
        cli: 'build/cli.ts',
        webpack: 'build/adapters/webpack.ts',
        astro: 'build/adapters/astro.ts',
        nuxt: 'build/adapters/nuxt.ts',
        next: 'build/adapters/next.ts',
        'next-adapter': 'build/adapters/next/adapter.ts',
      },
      formats: ['es'],
    },
    rolldownOptions: {
      external: [
        'comlink',
        'commander',
        'esbuild',
        'idb',
        'regexparam',
        'structured-headers',
        'vite',
        /^(preact|uplot)(\/[\w-]+)?$/,
        /^node:/,
      ],
      // Importing idb has side effects. In a file of its own, it goes with the outbox from a page that has none.
      output: {
        codeSplitting: {
          includeDependenciesRecursively: false,
          groups: [{ name: 'outbox-database', test: /common.outbox.database\.ts$/ }],
        },
      },
      preserveEntrySignatures: 'allow-extension',
      treeshake: { moduleSideEffects: false },
    },
  },
})
