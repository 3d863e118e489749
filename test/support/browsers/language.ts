import type { App } from '../app/app.js'
import { chosenEngine } from './engine.js'
import { runInFirefoxItself } from './firefox.js'

/** Changes the browser's setting, as its user would. It outlasts the test, so set it back to `'en-US,en'`. */
export async function setLanguages(app: App, languages: string): Promise<void> {
  const engine = chosenEngine()
  if (engine === 'firefox') {
    await runInFirefoxItself(app.page, `Services.prefs.setCharPref('intl.accept_languages', '${languages}')`)
  } else if (engine === 'chromium') {
    const settings = await app.page.browser().newPage()
    // Any document of this origin has the API, and the settings page itself takes seconds to load.
    await settings.goto('chrome://settings/strings.m.js')
    await settings.evaluate(`chrome.settingsPrivate.setPref('intl.selected_languages', '${languages}')`)
    await settings.close()
  } else {
    // WebKit's driver has no such setting, so only what the worker reads is changed.
    await app.inWorker(value => {
      Object.defineProperty(navigator, 'languages', { value, configurable: true })
    }, languages.split(','))
  }
}
