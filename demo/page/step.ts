import type { Client, Outbox } from 'freshet-cache'
import type { ComponentChildren } from 'preact'
import type { MusicSaver } from './music-saver.js'

export interface Stage {
  client: Client
  outbox: Outbox
  music: MusicSaver
  /** Puts something in the shop's window. */
  show: (content: ComponentChildren) => void
}

export interface Step {
  /** Also the name of the source's regions that are shown beside it. */
  id: string
  title: string
  /** What to do, and what to watch. */
  watch: string
  actions: Record<string, (stage: Stage) => Promise<unknown>>
  /** Runs when the step opens, and returns what to run when it closes. */
  enter?: (stage: Stage) => () => void
}
