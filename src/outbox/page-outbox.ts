import { outboxDatabase } from '../../common/outbox/database.js'
import type { OutboxMessage } from '../../common/outbox/messages.js'
import { outboxName } from '../../common/outbox/names.js'
import type { DeliverySettings } from '../../common/outbox/options.js'
import { review } from '../../common/outbox/review.js'
import { flushed, hastened, retried } from '../../common/outbox/schedule.js'
import { OutboxStore, type Change } from '../../common/outbox/store.js'
import { endOf, listingOf, type StoredWrite } from '../../common/outbox/stored-write.js'
import type { OutboxWrite } from '../../common/outbox/types.js'
import { aString, checkValue } from '../../common/options.js'
import { reviewed, type OutboxUser } from '../../common/outbox/user.js'
import { clock } from '../../common/platform/clock.js'
import { inSharedRuns } from '../../common/waiting.js'
import type { Client } from '../client.js'
import { BackgroundSync } from './background-sync.js'
import { CurrentUser } from './current-user.js'
import { Intake } from './intake.js'
import { Listeners } from './listeners.js'
import type { WriteSettings } from './new-write.js'
import type { Outbox } from './outbox.js'
import { invalidate, pageCarrier } from './page-carrier.js'
import { Turns } from './turns.js'

/** A new write has those before it tried again if the network failed them, but not more often than this. */
const HASTEN_EVERY_MS = 1000

/** Joins the parts of a page's outbox, and starts it. */
export function pageOutbox(
  client: Client,
  settings: DeliverySettings,
  writeSettings: WriteSettings,
  partitionCookie: string | undefined,
): Outbox {
  const { link, partition, subscriptions } = client.parts
  const scope = partition.record.scope
  const database = outboxDatabase(scope)
  const store = new OutboxStore(database)
  const currentUser = new CurrentUser(store, partition, partitionCookie)
  const listeners = new Listeners(async owner => (await currentUser.read()).owner === owner)
  const intake = new Intake({ client: client.parts, settings: writeSettings, store, currentUser, listeners })
  const backgroundSync = new BackgroundSync(link)
  const onFault = (error: unknown) => subscriptions.reportCacheError('The outbox could not send', error)
  const turns = new Turns({
    scope,
    store,
    settings,
    currentUser,
    tell,
    onFault,
    carrier: pageCarrier(client, currentUser),
    onBegin() {
      backgroundSync.hasWaitingWrites = true
    },
    onEnd(hasWaitingWrites) {
      backgroundSync.hasWaitingWrites = hasWaitingWrites
      backgroundSync.ask()
    },
  })
  let channel: BroadcastChannel | undefined
  let hastenedAt = 0
  let followed: OutboxUser | undefined
  const followUser = inSharedRuns(() => follow().catch(onFault))

  /** Tells the other tabs, and this page's listeners. */
  function tell(message: OutboxMessage): void {
    if (message.type === 'withheld') partition.warn('the outbox')
    channel?.postMessage(message)
    listeners.hear(message)
  }

  /** The same, for a change that this page's sender has not made itself. */
  function announce(message: OutboxMessage): void {
    tell(message)
    turns.hear(message)
  }

  function receive({ data: message }: MessageEvent<OutboxMessage>): void {
    listeners.hear(message)
    turns.hear(message)
  }

  async function changeHeads(change: Change): Promise<boolean> {
    if (await store.isEmpty()) return false
    const heads = await store.heads((await currentUser.read()).owner)
    const changed = await Promise.all(
      heads.filter(head => change(head)).map(head => store.change(head, change)),
    )
    return changed.some(Boolean)
  }

  async function tryNow(change: Change = hastened): Promise<void> {
    // If the disk is too full to note it, the writes are tried when they fall due.
    const [changed] = await Promise.allSettled([changeHeads(change)])
    if (changed.status === 'fulfilled' && changed.value) tell({ type: 'change' })
    turns.hear({ type: 'change' })
  }

  async function findOwn(id: string, { owner }: OutboxUser): Promise<StoredWrite | undefined> {
    const write = await store.find(id)
    return write?.owner === owner ? write : undefined
  }

  /** A write that is on its way is left to its sender. */
  const reviewFor = (user: OutboxUser) => review(store, user, announce, ({ state }) => state === 'sending')

  /** Acts on whatever has changed in the user record. */
  async function follow(): Promise<void> {
    const before = followed
    const user = await currentUser.read()
    followed = user
    turns.keepOnly(user)
    const isNewUser = before?.owner !== user.owner
    if (before && isNewUser) currentUser.mayHaveSignedInAt = clock.now()
    const isNamedAnew =
      isNewUser || before.hold !== user.hold || before.record.confirmedAt !== user.record.confirmedAt
    if (isNamedAnew || before.record.answerTurn !== user.record.answerTurn) await reviewFor(user)
    if (before && isNamedAnew) listeners.hear({ type: 'change' })
    if (isNamedAnew) await tryNow()
    else turns.hear({ type: 'change' })
  }

  async function listWrites(): Promise<OutboxWrite[]> {
    const user = await currentUser.readSteady()
    const writes = await store.list(user.owner)
    const isDue = writes.some(write => write.state !== 'sending' && reviewed(write, user))
    if (isDue) await reviewFor(user)
    if (isDue || (await currentUser.readSteady()).owner !== user.owner) return listWrites()
    return writes.map(write =>
      listingOf(write.state === 'waiting' && user.hold ? { ...write, reason: user.hold } : write),
    )
  }

  async function arrive(): Promise<void> {
    const name = await scope
    channel ??= Object.assign(new BroadcastChannel(outboxName(name)), { onmessage: receive })
    backgroundSync.arrive(name)
    turns.resume()
    followed = undefined
    await followUser()
  }

  /** A page that cannot run must hold no lock. */
  function pause(): void {
    turns.pause()
    backgroundSync.leave()
  }

  function freeze(): void {
    pause()
    database.freeze()
  }

  /** A message would take the page out of the back/forward cache. */
  function leave(): void {
    pause()
    channel?.close()
    channel = undefined
  }

  function comeBack(): void {
    database.resume()
    listeners.hear({ type: 'change' })
    void arrive()
  }

  partition.record.listeners.add(followUser)
  addEventListener('online', () => tryNow())
  addEventListener('pagehide', leave)
  addEventListener('pageshow', ({ persisted }) => persisted && comeBack())
  document.addEventListener('freeze', freeze)
  document.addEventListener('resume', comeBack)
  document.addEventListener('visibilitychange', () => {
    // A phone may end a hidden page without a word.
    if (document.hidden) backgroundSync.ask()
    else void tryNow()
  })
  void arrive()

  return {
    async send(input, init = {}) {
      const sent = await intake.add(input, init)
      backgroundSync.hasWaitingWrites = true
      announce({ type: 'change' })
      if (clock.uptime() - hastenedAt > HASTEN_EVERY_MS) {
        hastenedAt = clock.uptime()
        void tryNow(hastenedIfUnanswered)
      }
      return sent
    },
    list: listWrites,
    async flush() {
      await intake.settled
      await tryNow(flushed)
      await turns.take()
    },
    async retry(id) {
      checkValue('outbox.retry: id', id, aString)
      const madeAt = clock.now()
      const user = await currentUser.readSteady()
      const write = await findOwn(id, user)
      const changed =
        write &&
        (await store.change(write, found => ({ ...retried(found), ...currentUser.stampFor(user, madeAt) })))
      if (changed) announce({ type: 'change' })
      return !!changed
    },
    async discard(id) {
      checkValue('outbox.discard: id', id, aString)
      const write = await findOwn(id, await currentUser.readSteady())
      if (!write) return false
      await store.discard(write)
      announce({ type: 'discarded', id })
      if (write.mayHaveArrived || write.state === 'sending') await invalidate(link, [endOf(write)])
      return true
    },
    on: listeners.on,
  }
}

function hastenedIfUnanswered(write: StoredWrite): StoredWrite | undefined {
  const hadNoAnswer = write.state === 'waiting' && write.status === undefined
  if (hadNoAnswer && clock.now() - write.triedAt > HASTEN_EVERY_MS) return hastened(write)
}
