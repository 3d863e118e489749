import { render } from 'preact'
import type { Client } from '../index.js'
import { Session } from './model/session.js'
import { checkArguments, type DevtoolsOptions } from './options.js'
import { createStyleSheet } from './styles/sheet.js'
import { Root } from './views/root.js'

/**
 * Shows the devtools panel, and starts recording calls. Returns the function that removes it and turns its
 * switches off. On a server it does nothing.
 * @example if (import.meta.env.DEV) (await import('freshet-cache/devtools')).mountDevtools(client)
 */
export function mountDevtools(client: Client, options: DevtoolsOptions = {}): () => void {
  checkArguments(client, options)
  if (typeof document === 'undefined') return () => {}
  const { target, theme } = options

  const host = document.createElement('freshet-devtools')
  host.toggleAttribute('data-docked', !target)
  if (theme) host.dataset.theme = theme
  const root = host.attachShadow({ mode: 'open' })
  root.adoptedStyleSheets = [createStyleSheet()]
  // Typing in the panel must not set off the app's shortcuts.
  for (const type of ['keydown', 'keyup', 'keypress']) {
    root.addEventListener(type, event => event.stopPropagation())
  }
  const parent = target ?? document.body ?? document.documentElement
  parent.append(host)

  const session = new Session(client)
  render(<Root session={session} isDocked={!target} />, root)
  return () => {
    session.close()
    render(null, root)
    host.remove()
  }
}
