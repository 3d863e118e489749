import type { Way } from './sessions.js'

export interface Fault {
  file: string
  /** Source text that stands once in the file, and what takes its place. */
  replace: [sound: string, broken: string]
  way: Way
  /** The promise that the soak must find broken. */
  breaks: string
}

const OTHER_USERS = "other users' bodies"
const STALE = 'stale reads after a completed write'

/** Each is planted in a copy of the source, to show that the soak would find it. */
export const faults: Record<string, Fault> = {
  'memory-never-forgets': {
    file: 'sw/store/internal/entry-reader.ts',
    replace: ['  forget(id?: string): void {', '  forget(id?: string): void { return;'],
    way: 'setPartition',
    breaks: STALE,
  },
  'sign-out-is-not-saved': {
    file: 'common/user/store.ts',
    replace: ['if (after !== found) await', 'if (after !== found && after.partition !== null) await'],
    way: 'setPartition',
    breaks: OTHER_USERS,
  },
  'a-change-keeps-what-the-newcomer-read': {
    file: 'common/user/record.ts',
    replace: ['else if (isOther && doubtTurn && cookie === undefined)', 'else if (false)'],
    way: 'setPartition',
    breaks: OTHER_USERS,
  },
  'a-401-changes-nothing': {
    file: 'sw/pipeline/stages/network.ts',
    replace: ['if (answer.status === 401)', 'if (false)'],
    way: 'nobody',
    breaks: OTHER_USERS,
  },
  'responses-in-flight-are-stored': {
    file: 'sw/pipeline/response-writer.ts',
    replace: ['await this.#services.users.isCurrent(this.#access.user)', 'true'],
    way: 'cookiePartition',
    breaks: OTHER_USERS,
  },
  'cookie-is-read-once': {
    file: 'sw/users/cookie-partition.ts',
    replace: ['if (value !== last?.value)', 'if (!last)'],
    way: 'cookiePartition',
    breaks: OTHER_USERS,
  },
  'shared-waits-never-end': {
    file: 'sw/pipeline/stages/shared-requests.ts',
    replace: ['waitMs - shared.silentMs', '1e9'],
    way: 'setPartition',
    breaks: 'hung calls',
  },
  'vary-is-ignored': {
    file: 'sw/pipeline/variant.ts',
    replace: ['of record.vary) {', 'of record.vary.slice(9)) {'],
    way: 'setPartition',
    breaks: 'wrong bodies',
  },
}
