import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { startDaemon, type Daemon } from '../daemon.js'
import { findOrInstall, type Program } from '../programs.js'
import { freePort } from '../server/ports.js'
import type { Browser } from './driver.js'
import { openSession } from './webdriver.js'
import { openWebDriverTab } from './webdriver-tab.js'

export const xvfb: Program = {
  name: 'Xvfb',
  setting: 'FRESHET_XVFB_PATH',
  commands: ['Xvfb'],
  debianPackages: ['xvfb'],
}

export async function launchWebKit(driverPath: string): Promise<Browser> {
  const home = await mkdtemp(join(tmpdir(), 'freshet-webkit-'))
  const daemons: Daemon[] = []
  async function stopAll() {
    for (const daemon of daemons.toReversed()) await daemon.stop()
    await rm(home, { recursive: true, force: true, maxRetries: 10 })
  }

  try {
    const screen = startDaemon(findOrInstall(xvfb), ['-displayfd', '1', '-nolisten', 'tcp', '-noreset'])
    daemons.push(screen)
    const [display] = await once(screen.stdout, 'data', { signal: AbortSignal.timeout(60_000) })
    const port = await freePort()
    daemons.push(
      startDaemon(driverPath, [`--port=${port}`, '--host=127.0.0.1'], {
        DISPLAY: `:${String(display).trim()}`,
        GDK_BACKEND: 'x11',
        GSETTINGS_BACKEND: 'memory',
        NO_AT_BRIDGE: '1',
        WEBKIT_DISABLE_COMPOSITING_MODE: '1',
        XDG_CACHE_HOME: home,
        XDG_CONFIG_HOME: home,
        XDG_DATA_HOME: home,
      }),
    )
    // With any other strategy a slow navigation in one tab would block the commands of all.
    const session = await openSession(`http://127.0.0.1:${port}`, { pageLoadStrategy: 'none' })
    const openWindows = new Set<string>()
    return {
      engine: 'webkit',
      newTab: () => openWebDriverTab(session, openWindows),
      async clearCookies() {
        // WebDriver reaches cookies only through a window that shows their host.
        for (const window of openWindows) await session.send(window, 'DELETE', '/cookie').catch(() => {})
      },
      restart: () => Promise.reject(new Error('WebKit keeps no profile under automation.')),
      close: () => session.end().finally(stopAll),
    }
  } catch (error) {
    await stopAll()
    throw error
  }
}
