import type { Group } from '../../common/target.js'
import { groupsJoinedBy } from '../policy/groups.js'
import { urlOf, type EntryRecord } from '../store/record.js'
import type { Grouping } from '../store/store.js'
import type { Router } from './router.js'

/** Says which cache groups a response is in: those of its `Cache-Groups`, and those of its route. */
export class RouteGrouping implements Grouping {
  readonly version: string
  readonly #router: Router

  constructor(router: Router) {
    const { routes } = router
    const hasGroups = routes.some(({ groups }) => groups)
    const describe = () =>
      routes.map(({ name, match, description, groups }) => [
        name,
        typeof match === 'function' ? String(match) : description,
        groups,
      ])
    this.version = hasGroups ? JSON.stringify(describe()) : ''
    this.#router = router
  }

  ofRecord(record: EntryRecord): Group[] {
    return this.ofResponse(record, record.alias ?? urlOf(record.id), record.route)
  }

  ofResponse(head: Pick<EntryRecord, 'headers' | 'finalUrl'>, url: string, routeName?: string): Group[] {
    const ofHeader = groupsJoinedBy(head, url)
    if (!this.version) return ofHeader
    // An earlier deploy may have stored the response under another route than the one that now serves it.
    const current = this.#router.find(new Request(url)).route
    const routes = this.#router.routes.filter(route => route === current || route.name === routeName)
    const { origin } = new URL(url)
    return [...ofHeader, ...routes.flatMap(({ groups = [] }) => groups.map(group => ({ group, origin })))]
  }
}
