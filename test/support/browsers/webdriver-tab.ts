import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { waitFor } from '../wait-for.js'
import type { Tab } from './driver.js'
import type { WebDriverSession } from './webdriver.js'

// A script that waited for its result would block every other command, so it waits in short turns.
const collect = `
  const done = arguments[arguments.length - 1]
  const result = window.__results?.get(arguments[0])
  if (!result) return done({ error: 'The page navigated away during an evaluation.' })
  const turn = __setTimeout(() => done(null), 25)
  result.then(value => ({ value }), error => ({ error: String(error) })).then(outcome => {
    __clearTimeout(turn)
    done(outcome)
  })`

const begin = (expression: string) => `
  window.__setTimeout ??= setTimeout.bind(window)
  window.__clearTimeout ??= clearTimeout.bind(window)
  window.__results ??= new Map()
  window.__results.set(arguments[0], ${expression})
  ${collect}`

/** After these, the result is taken to be far off, and there is a pause between turns. */
const EAGER_TURNS = 20
const PAUSE_MS = 100
const PROBE_TIMEOUT_MS = 5000

type Outcome = { value: string } | { error: string } | null

export async function openWebDriverTab(session: WebDriverSession, openWindows: Set<string>): Promise<Tab> {
  const { handle } = await session.send<{ handle: string }>(session.firstWindow, 'POST', '/window/new', {
    type: 'tab',
  })
  openWindows.add(handle)
  const post = <T>(path: string, body: object, timeoutMs?: number) =>
    session.send<T>(handle, 'POST', path, body, timeoutMs)
  const execute = <T>(script: string, timeoutMs?: number) =>
    post<T>('/execute/sync', { script, args: [] }, timeoutMs)

  async function navigate(path: string, body: object) {
    await execute('window.__left = true')
    await post(path, body)
    const hasLoaded = () =>
      execute("return !window.__left && document.readyState === 'complete'", PROBE_TIMEOUT_MS)
    // A script fails if the document is replaced under it, and is never answered if the process is.
    await waitFor('the page to load', () => !openWindows.has(handle) || hasLoaded().catch(() => false))
    // WebKit shows its error page at this address.
    if (await execute("return location.href === 'about:blank'")) throw new Error('The navigation failed.')
  }

  return {
    goto: url => navigate('/url', { url }),
    reload: () => navigate('/refresh', {}),
    async evaluate(expression) {
      const args = [randomUUID()]
      let outcome = await post<Outcome>('/execute/async', { script: begin(expression), args })
      for (let turns = 1; !outcome; turns++) {
        if (turns > EAGER_TURNS) await sleep(PAUSE_MS)
        outcome = await post<Outcome>('/execute/async', { script: collect, args })
      }
      if ('error' in outcome) throw new Error(outcome.error)
      return outcome.value
    },
    bringToFront: () => post('/window', { handle }),
    async close() {
      if (openWindows.delete(handle)) await session.send(handle, 'DELETE', '/window')
    },
  }
}
