import { clock } from '../../../common/platform/clock.js'

interface Timer {
  action: () => void
  dueAt: number
  everyMs?: number
  realTimer?: number
}

const real = { ...clock }
const timers = new Map<number | undefined, Timer>()
let skippedMs = 0
let lastId = 0

function arm(id: number, timer: Timer): number {
  real.clear(timer.realTimer)
  timers.set(id, timer)
  timer.realTimer = real.setTimeout(() => {
    timers.delete(id)
    if (timer.everyMs !== undefined) arm(id, { ...timer, dueAt: clock.uptime() + timer.everyMs })
    timer.action()
  }, timer.dueAt - clock.uptime())
  return id
}

/** Lets `advanceClock` move Freshet's clock in this page or worker. Between moves it runs as usual. */
export function driveClock(): void {
  clock.now = () => real.now() + skippedMs
  clock.uptime = () => real.uptime() + skippedMs
  clock.setTimeout = (action, ms = 0) => arm(++lastId, { action, dueAt: clock.uptime() + ms })
  clock.setInterval = (action, ms) => arm(++lastId, { action, dueAt: clock.uptime() + ms, everyMs: ms })
  clock.clear = id => {
    real.clear(timers.get(id)?.realTimer)
    timers.delete(id)
  }
  clock.timeoutSignal = ms => {
    const controller = new AbortController()
    clock.setTimeout(() => controller.abort(new DOMException('The signal timed out', 'TimeoutError')), ms)
    return controller.signal
  }

  new BroadcastChannel('driven-clock').onmessage = ({ data: ms }) => {
    skippedMs += ms
    const inOrder = [...timers].sort(([, a], [, b]) => a.dueAt - b.dueAt)
    for (const [id, timer] of inOrder) arm(id, timer)
  }
}
