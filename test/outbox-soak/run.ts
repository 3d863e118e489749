import { setTimeout as sleep } from 'node:timers/promises'
import type { App } from '../support/app/app.js'
import { Site } from '../support/app/site.js'
import type { Browser } from '../support/browsers/driver.js'
import { seededRandom } from '../support/random.js'
import { Origin } from '../support/server/origin.js'
import { waitFor } from '../support/wait-for.js'
import { judge } from './judge.js'
import { NotesServer, type Note } from './server.js'
import { WAYS } from './users.js'

const USERS = ['alice', 'bob', 'carol', 'guest']
const QUEUES = ['', '', 'photos']
const STALL_MS = 60_000
const LONG_QUEUE = 70

export interface SoakOptions {
  writes: number
  seed: number
  hasWorker: boolean
  users: keyof typeof WAYS
}

function openOutbox(user: string, partitionCookie?: string) {
  self.token = user
  self.outbox = freshet.createOutbox(client, { backoffMs: 5, maxBackoffMs: 100, partitionCookie })
  outbox.on('failed', ({ id }) => outbox.retry(id))
}

async function sendAll(notes: Note[]) {
  const send = note =>
    outbox.send('/notes', { method: 'POST', body: JSON.stringify(note), queue: note.queue })
  await Promise.all(notes.map(send))
}

/** The event of a refusal may have gone with its tab. */
async function countLeft() {
  const writes = await outbox.list()
  for (const { id, state } of writes) if (state === 'failed') await outbox.retry(id)
  return writes.length
}

export async function runOutboxSoak(browser: Browser, { writes, seed, hasWorker, users }: SoakOptions) {
  const { signIn, interceptors, partitionCookie, worker: ofUsers } = WAYS[users]
  const worker = `{ routes: [{ match: '/notes', strategy: httpCache() }], outbox: syncOutbox({ backoffMs: 5 }), ${ofUsers} }`
  const random = seededRandom(seed)
  const origin = await Origin.create()
  const server = new NotesServer(origin, seededRandom(seed + 1))
  const site = new Site(browser, origin)
  const first = await site.start(hasWorker ? worker : null, {
    client: `{ interceptors: [${interceptors}] }`,
    listen: false,
  })
  const tabs: App[] = []
  const promised: Note[] = []
  let user = USERS[0]
  let round = 0

  async function openTab(index: number) {
    tabs[index] = await first.newTab()
    await tabs[index].run(openOutbox, user, partitionCookie)
  }
  const someTab = () => Math.floor(random() * tabs.length)
  const notesFor = (tab: number, length = 1 + Math.floor(random() * 12), queues = QUEUES): Note[] =>
    Array.from({ length }, (_, number) => ({ user, queue: random.pick(queues), round, tab, number }))
  async function promise(tab: number, notes: Note[]) {
    await tabs[tab].run(sendAll, notes)
    promised.push(...notes)
  }
  async function reopenAll() {
    for (const tab of tabs) await tab.close()
    await sleep(100)
    for (const index of tabs.keys()) await openTab(index)
  }

  const upsets = {
    async 'changes of user'() {
      user = random.pick(USERS.filter(other => other !== user))
      await tabs[someTab()].run(signIn, user)
    },
    async 'tabs closed as they store'() {
      const index = someTab()
      round++
      // These may be lost, but nothing else may happen to them.
      await tabs[index].run(`notes => void (${sendAll})(notes)`, notesFor(index))
      await tabs[index].close()
      await openTab(index)
    },
    async reloads() {
      const tab = tabs[someTab()]
      await tab.reload()
      await tab.run(openOutbox, user, partitionCookie)
    },
    'times with no tab': reopenAll,
    /** Such a queue goes in runs. */
    async 'long queues cut short'() {
      await origin.stop()
      round++
      await promise(0, notesFor(0, LONG_QUEUE, ['']))
      await origin.start()
      await sleep(100 + random() * 200)
      await reopenAll()
    },
    async outages() {
      await origin.stop()
      await sleep(100)
      await origin.start()
    },
  }
  if (hasWorker && browser.engine !== 'webkit') upsets['worker kills'] = () => first.stopWorker()
  if (browser.engine !== 'webkit') {
    upsets['browser restarts'] = async () => {
      await first.restartBrowser()
      for (const index of tabs.keys()) await openTab(index)
    }
  }
  if (browser.engine === 'chromium') {
    upsets['frozen tabs'] = async () => {
      const index = someTab()
      const other = (index + 1) % tabs.length
      await tabs[index].cdp.send('Page.setWebLifecycleState', { state: 'frozen' })
      round++
      await promise(other, notesFor(other))
      await tabs[index].cdp.send('Page.setWebLifecycleState', { state: 'active' })
    }
  }
  const counts = Object.fromEntries(Object.keys(upsets).map(name => [name, 0]))
  const RARE = ['browser restarts', 'times with no tab', 'long queues cut short']

  await first.run(signIn, user)
  for (const index of [0, 1, 2]) await openTab(index)
  let pending = []
  while (promised.length < writes) {
    round++
    await Promise.all(tabs.map((_, index) => promise(index, notesFor(index))))
    // Each kind comes in its turn, so that a short run has them all.
    if (!pending.length)
      pending = Object.keys(upsets).filter(name => !RARE.includes(name) || !counts[name] || random() < 0.2)
    if (random() < 0.4) continue
    const [name] = pending.splice(Math.floor(random() * pending.length), 1)
    counts[name]++
    await upsets[name]()
  }

  // Nothing calls `flush`: the outbox must get there by itself.
  for (const name of USERS) {
    await tabs[0].run(signIn, name)
    let left = await tabs[0].run(countLeft)
    while (left) {
      const before = left
      const hasMoved = async () => {
        await sleep(200)
        left = await tabs[0].run(countLeft)
        return left < before
      }
      await waitFor(`one of ${name}'s ${left} writes to leave`, hasMoved, STALL_MS)
    }
  }
  await site.close()
  await origin.stop()
  return {
    exercised: { writes: promised.length, ...counts, ...server.counts },
    violations: judge(promised, server),
  }
}
