import { controls } from './controls.js'
import { frame } from './frame.js'
import { lists } from './lists.js'
import { pages } from './pages.js'
import { theme } from './theme.js'

/** A constructed sheet needs no `'unsafe-inline'` and no nonce in the page's Content-Security-Policy. */
export function createStyleSheet(): CSSStyleSheet {
  const sheet = new CSSStyleSheet()
  sheet.replaceSync([theme, controls, frame, lists, pages].join(''))
  return sheet
}
