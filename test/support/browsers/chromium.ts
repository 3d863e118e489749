import { isRoot } from '../programs.js'
import { launchWithPuppeteer } from './puppeteer.js'

export const launchChromium = (executablePath: string) =>
  launchWithPuppeteer('chromium', {
    browser: 'chrome',
    executablePath,
    // Chromium quits when the pipe closes, so it cannot outlive this process.
    pipe: true,
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      // The toolbar's own web pages take a good share of the time in which a tab opens.
      '--disable-features=InitialWebUI,WebUIReloadButton,WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI',
      ...(isRoot ? ['--no-sandbox'] : []),
    ],
  })
