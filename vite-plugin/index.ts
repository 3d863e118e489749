export type { PrecacheFile } from '../common/precache-file.js'
export { buildManifest, type BuiltManifest, type ManifestOptions } from '../build/manifest.js'
export { freshet, type FreshetPluginOptions } from './plugin.js'
