import type { Engine } from '../support/browsers/engine.js'
import type { Random } from '../support/random.js'
import type { Builder } from './builder.js'
import type { Host } from './host.js'
import type { Journal } from './journal.js'
import type { Visitor } from './visitor.js'

/** The parts of one run. */
export interface Soak {
  engine: Engine
  random: Random
  builder: Builder
  host: Host
  visitor: Visitor
  journal: Journal
}
