import { join } from 'node:path'
import type { Program } from '../programs.js'

export const engines = ['chromium', 'firefox', 'webkit'] as const
export type Engine = (typeof engines)[number]

export function chosenEngine(): Engine {
  const name = process.env.FRESHET_BROWSER || 'chromium'
  const engine = engines.find(engine => engine === name)
  if (!engine) throw new Error(`FRESHET_BROWSER is "${name}". Use one of: ${engines.join(', ')}.`)
  return engine
}

const onWindows = (...paths: string[]) =>
  [process.env.PROGRAMFILES, process.env['PROGRAMFILES(X86)'], process.env.LOCALAPPDATA].flatMap(folder =>
    folder ? paths.map(path => join(folder, path)) : [],
  )

const programs: Record<Engine, Omit<Program, 'setting'>> = {
  chromium: {
    name: 'Chromium or Chrome',
    commands: ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable', 'chrome'],
    places: [
      '/Applications/Chromium.app/Contents/MacOS/Chromium',
      '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
      '/Applications/Microsoft Edge.app/Contents/MacOS/Microsoft Edge',
      ...onWindows('Google/Chrome/Application/chrome.exe', 'Microsoft/Edge/Application/msedge.exe'),
    ],
    debianPackages: ['chromium'],
  },
  firefox: {
    name: 'Firefox',
    commands: ['firefox-esr', 'firefox'],
    places: ['/Applications/Firefox.app/Contents/MacOS/firefox', ...onWindows('Mozilla Firefox/firefox.exe')],
    debianPackages: ['firefox-esr'],
  },
  webkit: {
    name: "WebKitGTK's WebDriver server",
    commands: ['WebKitWebDriver'],
    debianPackages: ['webkit2gtk-driver'],
  },
}

export const browserProgram = (engine: Engine): Program => ({
  ...programs[engine],
  setting: 'FRESHET_BROWSER_PATH',
})
