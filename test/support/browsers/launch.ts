import { findOrInstall } from '../programs.js'
import { launchChromium } from './chromium.js'
import type { Browser } from './driver.js'
import { browserProgram, chosenEngine } from './engine.js'
import { launchFirefox } from './firefox.js'
import { launchWebKit } from './webkit.js'

const launchers = { chromium: launchChromium, firefox: launchFirefox, webkit: launchWebKit }

export function launchBrowser(engine = chosenEngine()): Promise<Browser> {
  return launchers[engine](findOrInstall(browserProgram(engine)))
}
