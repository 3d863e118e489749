import { setTimeout as sleep } from 'node:timers/promises'
import type { App } from '../support/app/app.js'
import { Site } from '../support/app/site.js'
import type { Browser } from '../support/browsers/driver.js'
import { seededRandom } from '../support/random.js'
import { Origin } from '../support/server/origin.js'
import { waitFor } from '../support/wait-for.js'
import { judge } from './judge.js'
import { NotesServer, type Note } from './server.js'

const USERS = ['alice', 'bob', 'carol', 'guest']
const QUEUES = ['', '', 'photos']
const STALL_MS = 60_000
const WORKER = `{ routes: [{ match: '/notes', strategy: httpCache() }], outbox: syncOutbox({ backoffMs: 5 }) }`
/** The interceptor stands for one that takes a while to find a token. */
const CLIENT = `{ interceptors: [async (request, next) => {
  if (Math.random() < 0.05) await new Promise(resolve => setTimeout(resolve, 40))
  return next(request)
}] }`

function openOutbox() {
  self.outbox = freshet.createOutbox(client, { backoffMs: 5, maxBackoffMs: 100 })
  outbox.on('failed', ({ id }) => outbox.retry(id))
}

async function sendAll(notes: Note[]) {
  const send = note =>
    outbox.send('/notes', { method: 'POST', body: JSON.stringify(note), queue: note.queue })
  await Promise.all(notes.map(send))
}

/** As the manual says: nobody is the user while the cookie changes. */
async function signIn(user: string) {
  await client.setPartition('changing', { erase: true })
  await fetch(`/session?${user}`)
  await client.setPartition(user === 'guest' ? null : user)
}

/** The event of a refusal may have gone with its tab. */
async function countLeft() {
  const writes = await outbox.list()
  for (const { id, state } of writes) if (state === 'failed') await outbox.retry(id)
  return writes.length
}

export async function runOutboxSoak(browser: Browser, writes: number, seed: number, hasWorker: boolean) {
  const random = seededRandom(seed)
  const origin = await Origin.create()
  const server = new NotesServer(origin, seededRandom(seed + 1))
  const site = new Site(browser, origin)
  const first = await site.start(hasWorker ? WORKER : null, { client: CLIENT, listen: false })
  const tabs: App[] = []
  const promised: Note[] = []
  let user = USERS[0]
  let round = 0

  async function openTab(index: number) {
    tabs[index] = await first.newTab()
    await tabs[index].run(openOutbox)
  }
  const someTab = () => Math.floor(random() * tabs.length)
  const notesFor = (tab: number): Note[] =>
    Array.from({ length: 1 + Math.floor(random() * 12) }, (_, number) => {
      return { user, queue: random.pick(QUEUES), round, tab, number }
    })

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
      await tab.run(openOutbox)
    },
    async 'times with no tab'() {
      for (const tab of tabs) await tab.close()
      await sleep(100)
      for (const index of tabs.keys()) await openTab(index)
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
  const counts = Object.fromEntries(Object.keys(upsets).map(name => [name, 0]))
  const RARE = ['browser restarts', 'times with no tab']

  await first.run(signIn, user)
  for (const index of [0, 1, 2]) await openTab(index)
  let pending = []
  while (promised.length < writes) {
    round++
    const batches = tabs.map((_, index) => notesFor(index))
    await Promise.all(tabs.map((tab, index) => tab.run(sendAll, batches[index])))
    promised.push(...batches.flat())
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
