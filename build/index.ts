export type { PrecacheFile } from '../common/precache-file.js'
export { buildWorker, type BuildWorkerOptions } from './build-worker.js'
export { buildManifest, type BuiltManifest, type ManifestOptions } from './manifest.js'
export type { BuildOptions } from './options.js'
