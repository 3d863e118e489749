import type { Ask, Scenario } from './scenario.js'
import type { Seen } from './server.js'

/** What came of one request. */
export interface Observation {
  page: Record<string, unknown>
  server: Seen[]
}

export interface Difference {
  scenario: Scenario
  way: 'plain' | 'client'
  /** The request's place among the scenario's. */
  step: number
  ask: Ask
  side: 'page' | 'server'
  field: string
  bare: unknown
  ours: unknown
  /** A worker that only forwards the request, or only leaves it to the browser, makes the same difference. */
  hasAnyWorker?: boolean
  /** All that the page saw, with no worker and with one. */
  pages: { bare: Observation['page']; ours: Observation['page'] }
}

/** The first of these that differs makes the rest differ too, and stands for them. */
const DECISIVE = ['failure', 'status', 'requests']

export function compare(
  scenario: Scenario,
  way: Difference['way'],
  bare: Observation[],
  ours: Observation[],
): Difference[] {
  return scenario.asks.flatMap((ask, step) => {
    const pages = { bare: bare[step].page, ours: ours[step].page }
    const differ = (side: Difference['side'], expected: object, actual: object) =>
      differingFields(expected, actual).map(field => ({
        scenario,
        way,
        step,
        ask,
        side,
        field,
        bare: expected[field],
        ours: actual[field],
        pages,
      }))
    const inPage = differ('page', pages.bare, pages.ours)
    if (inPage.some(({ field }) => DECISIVE.includes(field)) || !isServerComparable(scenario, step, ours))
      return inPage
    return [...inPage, ...differ('server', fieldsOf(bare[step].server), fieldsOf(ours[step].server))]
  })
}

function differingFields(one: object, other: object): string[] {
  const fields = Object.keys({ ...one, ...other }).filter(field => one[field] !== other[field])
  const decisive = DECISIVE.find(field => fields.includes(field))
  return decisive ? [decisive] : fields
}

function isServerComparable({ asks, route }: Scenario, step: number, ours: Observation[]) {
  // An aborted request may reach the server late or never, and so may a refresh.
  if (asks.slice(0, step + 1).some(({ abort }) => abort)) return false
  if (step === 2 && route === 'swr') return false
  // A cache may spare the server a read that is not the first.
  const isWrite = !['GET', 'HEAD'].includes(asks[step].init.method ?? 'GET')
  return step === 0 || isWrite || (route !== 'swr' && ours[step].server.length > 0)
}

/** The course of the requests, and the headers of the first for each URL. */
function fieldsOf(requests: Seen[]): Record<string, string> {
  const fields = {
    requests: requests.map(({ method, isTarget }) => `${method} ${isTarget ? 'target' : 'URL'}`).join(', '),
  }
  for (const { isTarget, headers, body } of requests.toReversed()) {
    const prefix = isTarget ? 'target ' : ''
    fields[`${prefix}body`] = body
    for (const [name, value] of Object.entries(headers)) {
      // Browsers spell the headers that they know in their own way.
      fields[`${prefix}header ${/^x-/i.test(name) ? name : name.toLowerCase()}`] = value
    }
  }
  return fields
}
