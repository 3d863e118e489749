import { browserProgram, chosenEngine } from './browsers/engine.js'
import { xvfb } from './browsers/webkit.js'
import { findOrInstall } from './programs.js'

export function setup() {
  const engine = chosenEngine()
  findOrInstall(browserProgram(engine))
  if (engine === 'webkit') findOrInstall(xvfb)
}
