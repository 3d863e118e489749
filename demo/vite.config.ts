import { freshet } from 'freshet-cache/vite'
import { defineConfig } from 'vite'

export default defineConfig({ plugins: [freshet({ worker: 'worker/sw.ts' })] })
