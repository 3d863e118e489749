import { cacheInfo, type Interceptor } from 'freshet-cache'
import { formatMib, type OriginNews } from '../shop.js'

/** Requests, in all and since the last press of a button. */
export class Tally {
  total = 0
  /** How often each line has come up. */
  readonly recent = new Map<string, number>()

  note(method: string, path: string, result: string | number): void {
    const line = `${method} ${path.replace(/\w+\.svg$/, '*')} → ${result}`
    this.total++
    this.recent.set(line, (this.recent.get(line) ?? 0) + 1)
  }
}

const resultOf = ({ status, rangeStart }: Extract<OriginNews, { type: 'request' }>) =>
  rangeStart ? `${status} from ${formatMib(rangeStart)}` : status

/** Two counts that are kept apart: the page counts its calls, and the origin reports its requests. */
export class Ledger {
  readonly page = new Tally()
  readonly origin = new Tally()
  originState: 'connecting' | 'up' | 'down' | 'stopped' = 'connecting'
  /** Resolves when the origin is reporting, or is known not to be. */
  readonly ready: Promise<unknown>
  onChange = () => {}
  /** Called when the origin says that it is up: at the start, and after an outage or a restart. */
  onOriginUp = () => {}

  constructor() {
    const news = new EventSource('/tour/news')
    this.ready = new Promise(resolve =>
      ['message', 'error'].forEach(type => news.addEventListener(type, resolve)),
    )
    news.onmessage = ({ data }: MessageEvent<string>) => {
      const item = JSON.parse(data) as OriginNews
      if (item.type === 'state') this.originState = item.isDown ? 'down' : 'up'
      else this.origin.note(item.method, item.url, resultOf(item))
      if (item.type === 'state' && !item.isDown) this.onOriginUp()
      this.onChange()
    }
    news.onerror = () => {
      this.originState = 'stopped'
      this.onChange()
    }
  }

  readonly interceptor: Interceptor = async (request, next) => {
    let result = 'failed'
    try {
      const response = await next(request)
      const { source, shared, stale } = cacheInfo(response)
      result = shared ? 'shared' : stale ? 'stale' : source
      return response
    } finally {
      this.page.note(request.method, new URL(request.url).pathname, result)
      this.onChange()
    }
  }

  startAfresh(): void {
    this.page.recent.clear()
    this.origin.recent.clear()
  }
}
