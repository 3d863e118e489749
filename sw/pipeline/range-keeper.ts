import type { Route } from '../routing/route.js'
import type { Entry } from '../store/entry.js'
import type { Answer } from './answer.js'
import type { Call } from './call.js'
import type { WhenSent } from './new-record.js'
import type { Stored } from './plan.js'
import type { Services } from './services.js'

/** What `storeRanges()` brings to the stages. It is made in `ranges/`. */
export interface RangeKeeper {
  /** What the request asks of a partial entry, if the entry holds all of that. */
  read(services: Services, request: Request, entry: Entry): Promise<Pick<Stored, 'body' | 'cut'> | undefined>
  /** Stores a 206 as it is read. Resolves with the answer to pass on. */
  write(services: Services, call: Call, whenSent: WhenSent, answer: Answer): Promise<Answer>
}

export const rangeKeeperOf = (route: Route | undefined) => route?.ranges as RangeKeeper | undefined
