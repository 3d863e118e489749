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
      },
      formats: ['es'],
    },
    rolldownOptions: {
      external: ['comlink', 'idb', 'regexparam', 'vite', /^(preact|uplot)(\/[\w-]+)?$/, /^node:/],
      treeshake: { moduleSideEffects: false },
    },
  },
})
