import { startDaemon } from '../support/daemon.js'
import { expect, test } from '../support/fixtures.js'
import { freePort } from '../support/server/ports.js'
import { inClone } from './clone.js'

test(
  'in a new clone, npm start prints its address, and the demo reloads with its server stopped',
  { timeout: 600_000 },
  async ({ browser }) => {
    await inClone(async root => {
      const port = await freePort()
      const npm = [process.env.npm_execpath, '--prefix', root, 'start']
      const server = startDaemon(process.execPath, npm, {
        PORT: `${port}`,
        NODE_ENV: '',
        npm_config_prefer_offline: 'true',
      })
      let output = ''
      server.stdout.on('data', chunk => (output += chunk))
      const tab = await browser.newTab()
      try {
        await expect.poll(() => output, { timeout: 500_000, interval: 250 }).toMatch(`:${port}`)
        await tab.goto(/http:\S+/.exec(output.slice(output.lastIndexOf('http:')))[0])
        await tab.page.waitForFunction(() => navigator.serviceWorker.controller?.state === 'activated')
      } finally {
        await server.stop()
      }
      await tab.page.reload()
      expect(await (await tab.page.waitForSelector('h1')).evaluate(heading => heading.textContent)).toMatch(
        /Freshet/,
      )
      await tab.close()
    })
  },
)
