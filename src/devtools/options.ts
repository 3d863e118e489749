import type { Client } from '../index.js'

export interface DevtoolsOptions {
  /**
   * The element that the panel fills. Without one it docks at the bottom of the window, behind a button.
   * @example mountDevtools(client, { target: document.querySelector('aside')! })
   */
  target?: Element
  /** By default the panel follows the system. */
  theme?: 'light' | 'dark'
}

export function checkArguments(client: Client, options: DevtoolsOptions): void {
  const reject = (name: string, expected: string, value: unknown) => {
    const shown = typeof value === 'string' ? `"${value}"` : String(value)
    throw new TypeError(`mountDevtools: ${name} must be ${expected}, not ${shown}`)
  }
  if (typeof client?.inspect?.routes !== 'function') reject('client', 'the result of createClient()', client)
  if (typeof options !== 'object' || !options || 'nodeType' in options) {
    reject('the options', 'an object such as { target }', options)
  }
  const { target, theme, ...rest } = options
  const [unknown] = Object.keys(rest)
  if (unknown) throw new TypeError(`mountDevtools: unknown option "${unknown}". It takes: target, theme`)
  if (target !== undefined && target?.nodeType !== 1) reject('target', 'an element', target)
  if (theme !== undefined && theme !== 'light' && theme !== 'dark') {
    reject('theme', '"light" or "dark"', theme)
  }
}
