import { createHash } from 'node:crypto'
import { scriptWithOptions } from '../../support/app/worker-script.js'
import { bundle } from '../../support/bundle.js'
import { checkForUpdate, precaches, untilEvent } from './host.js'
import { waitFor } from '../../support/wait-for.js'

// An app whose files keep their names from one version to the next, built with no bundler.

const pageOf = version => `<!doctype html><meta charset="utf-8"><link rel="icon" href="data:,"><body>
<script src="/freshet.js"></script><script>self.version = '${version}'</script><script src="/main.js"></script>`

const PAGE_LIBRARY = `import { createClient } from 'freshet-cache'
  self.client = createClient({ workerUrl: '/sw.js', linkTimeoutMs: 30000 })
  self.events = []
  for (const type of ['updateReady', 'updateApplied', 'precacheProgress', 'installFailed'])
    client.on(type, event => events.push(event))`

export const hashOf = content => createHash('sha256').update(content).digest('base64')

/**
 * @param options `files` adds or replaces files, and `unhashed` names those that are listed without a hash.
 * `precache` and `worker` are the source text of more options. With `precache: false` nothing is precached.
 * The others are those of `scriptWithOptions`.
 */
export async function plainRelease(version, options = {}) {
  const { files = {}, unhashed = [], precache = 'shell: appShell()', worker = '', ...script } = options
  const built = new Map(
    Object.entries({
      'index.html': pageOf(version),
      'freshet.js': await bundle(PAGE_LIBRARY),
      'main.js': `self.main = '${version}'`,
      'lazy.js': `export default '${version}'`,
      [`only-${version}.js`]: `export default '${version}'`,
      'worker.js': `onmessage = async ({ data }) => postMessage(await (await fetch(data)).text())`,
      'same.css': 'body { color: red }',
      ...files,
    }),
  )
  const list = [...built].map(([url, content]) =>
    unhashed.includes(url) ? { url } : { url, hash: hashOf(content) },
  )
  const option =
    precache === false ? '' : `precache: precache({ files: ${JSON.stringify(list)}, ${precache} }),`
  return built.set('sw.js', await scriptWithOptions({ ...script, options: `{ ${option} ${worker} }` }))
}

/** The versions of the page and of its script. */
export const runningIn = app => app.run('() => `${self.version} ${self.main}`')
export const importIn = (app, url) => app.run(`async () => (await import('${url}')).default`)

/** Deploys, and waits until the new worker is installed. */
export async function offer(host, app, built) {
  const count = (await app.events('updateReady')).length
  host.deploy(built)
  await waitFor('the update', async () => {
    await checkForUpdate(app)
    return (await app.events('updateReady')).length > count
  })
}

export async function accept(host, app, built) {
  await offer(host, app, built)
  await app.run(() => client.applyUpdate({ reload: false }))
}

export async function failureOf(host, app, built) {
  host.deploy(built)
  await checkForUpdate(app)
  return untilEvent(app, 'installFailed')
}

export const countVersions = async app => (await precaches(app)).length
