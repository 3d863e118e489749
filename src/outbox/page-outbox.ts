import { OutboxDatabase } from '../../common/outbox/database.js'
import type { OutboxMessage } from '../../common/outbox/messages.js'
import { outboxName } from '../../common/outbox/names.js'
import type { DeliverySettings } from '../../common/outbox/options.js'
import { flushed, hastened, retried } from '../../common/outbox/schedule.js'
import { OutboxStore, type Change } from '../../common/outbox/store.js'
import { endOf, listingOf, type StoredWrite } from '../../common/outbox/stored-write.js'
import type { OutboxWrite } from '../../common/outbox/types.js'
import { aString, checkValue } from '../../common/options.js'
import type { PartitionChange } from '../../common/protocol.js'
import { markHandled, whenEnded } from '../../common/waiting.js'
import type { Client } from '../client.js'
import { outboxScopeOf } from '../link/outbox-scope.js'
import { noteKey } from '../link/partition-note.js'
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
  const scope = outboxScopeOf(link)
  const database = new OutboxDatabase(scope)
  const store = new OutboxStore(database)
  const currentUser = new CurrentUser({ store, client: client.parts, scope, partitionCookie })
  const listeners = new Listeners(owner => currentUser.is(owner))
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
    carrierFor: user => pageCarrier(user, client, currentUser),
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

  /** Tells the other tabs, and this page's listeners. */
  function tell(message: OutboxMessage): void {
    channel?.postMessage(message)
    listeners.hear(message)
  }

  /** The same, for a change that this page's sender has not made itself. */
  function announce(message: OutboxMessage): void {
    tell(message)
    turns.hear(message)
  }

  function receive({ data: message }: MessageEvent<OutboxMessage>): void {
    if (message.type === 'partition') currentUser.forget()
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

  async function findOwn(id: string): Promise<StoredWrite | undefined> {
    const [write, { owner }] = await Promise.all([store.find(id), currentUser.read()])
    return write?.owner === owner ? write : undefined
  }

  /** When this resolves, no tab is sending another partition's write. */
  async function followPartition(change: PartitionChange): Promise<void> {
    const message = { type: 'partition', partition: change.name } as const
    currentUser.forget()
    const saved = currentUser.save(change)
    turns.hear(message)
    // Where there is a worker, the other tabs learn it from that too.
    await (link.hasEnded ? saved : whenEnded(saved))
    announce(message)
    void tryNow()
    await turns.outlastOthers(change.name, link.timeoutMs)
  }

  async function noticeNewUser(): Promise<void> {
    currentUser.forget()
    currentUser.mayHaveSignedInAt = Date.now()
    listeners.hear({ type: 'change' })
    turns.keepOnly((await currentUser.read()).owner)
    await tryNow()
  }

  async function noticeNote({ key }: StorageEvent): Promise<void> {
    if (key === noteKey(await scope)) await noticeNewUser()
  }

  async function arrive(): Promise<void> {
    const name = await scope
    channel ??= Object.assign(new BroadcastChannel(outboxName(name)), { onmessage: receive })
    backgroundSync.arrive(name)
    turns.resume()
    await tryNow()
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
    currentUser.forget()
    listeners.hear({ type: 'change' })
    void arrive()
  }

  partition.followers.add(followPartition)
  client.on('partitionChanged', () => noticeNewUser().catch(onFault))
  addEventListener('storage', event => noticeNote(event).catch(onFault))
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
  if (partition.latest) followPartition(partition.latest).catch(onFault)
  // The name of the worker's cookie is noted now, in case the worker is silent later. `send` reports a fault.
  markHandled(currentUser.read())

  return {
    async send(input, init = {}) {
      const sent = await intake.add(input, init)
      backgroundSync.hasWaitingWrites = true
      announce({ type: 'change' })
      if (performance.now() - hastenedAt > HASTEN_EVERY_MS) {
        hastenedAt = performance.now()
        void tryNow(hastenedIfUnanswered)
      }
      return sent
    },
    async list() {
      while (true) {
        const { owner, mayHoldOtherToken } = await currentUser.read()
        const writes = await store.list(owner)
        if (await currentUser.is(owner)) return writes.map(mayHoldOtherToken ? listingAsLeft : listingOf)
      }
    },
    async flush() {
      await intake.settled
      await tryNow(flushed)
      await turns.take()
    },
    async retry(id) {
      checkValue('outbox.retry: id', id, aString)
      const write = await findOwn(id)
      const changed = write && (await store.change(write, retried))
      if (changed) announce({ type: 'change' })
      return !!changed
    },
    async discard(id) {
      checkValue('outbox.discard: id', id, aString)
      const write = await findOwn(id)
      if (!write) return false
      await store.discard(write)
      announce({ type: 'discarded', id })
      if (write.mayHaveArrived || write.state === 'sending') await invalidate(link, [endOf(write)])
      return true
    },
    on: listeners.on,
  }
}

function listingAsLeft(write: StoredWrite): OutboxWrite {
  const reason = "this tab may hold another user's token, and sends nothing until it calls setPartition"
  return listingOf(write.state === 'waiting' ? { ...write, reason } : write)
}

function hastenedIfUnanswered(write: StoredWrite): StoredWrite | undefined {
  const hadNoAnswer = write.state === 'waiting' && write.status === undefined
  if (hadNoAnswer && Date.now() - write.triedAt > HASTEN_EVERY_MS) return hastened(write)
}
