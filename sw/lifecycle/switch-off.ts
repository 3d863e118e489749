import { SWITCHED_OFF, type WorkerMessage } from '../../common/protocol.js'
import { takeOver } from './take-over.js'

/** Makes this a worker that replaces the active one and does nothing. Nothing else stops a worker for good. */
export function switchOff(): void {
  self.addEventListener('install', takeOver)
  self.addEventListener('message', ({ data, ports }) => {
    if ((data as WorkerMessage | null)?.freshet === 'connect') ports[0]?.postMessage(SWITCHED_OFF)
  })
}
