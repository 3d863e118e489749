import { defineConfig } from 'vite'

export default defineConfig({
  // workbox-core reads `process.env`. It is built in with that resolved, so that apps need not define it.
  define: { 'process.env.NODE_ENV': '"production"' },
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
