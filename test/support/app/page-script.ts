import { bundle } from '../bundle.js'

export interface PageOptions {
  /**
   * The source text of `createClient`'s options, with every export of `freshet-cache` in scope.
   * With `false` the page makes no client and registers no worker.
   */
  client?: string | false
  /** With `false` the page subscribes to no events. */
  listen?: boolean
  /** A module's source. It runs before the client is made, and shares its copy of Freshet. */
  page?: string
}

const eventTypes = [
  'callStart',
  'cacheHit',
  'cacheMiss',
  'cacheConditionalHit',
  'satisfactionFailure',
  'callEnd',
  'callFailed',
  'cacheUpdated',
  'cacheEvicted',
  'cacheError',
]

export const pageHtml = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>Freshet test page</title>
<link rel="icon" href="data:,">
<script>
  var events = []
  var uncaught = []
  var __name = fn => fn
  addEventListener('error', event => uncaught.push(event.message))
  addEventListener('unhandledrejection', event => uncaught.push(String(event.reason)))
</script>
<body>
<script src="/__app/page.js"></script>`

export async function pageScript({ client = '{}', listen = true, page = '' }: PageOptions): Promise<string> {
  const library = await bundle(
    `import * as __freshet from 'freshet-cache'; self.freshet = __freshet;\n${page}`,
  )
  if (client === false) return library
  return `${library}
with (self.freshet) self.client = createClient({ workerUrl: '/sw.js', linkTimeoutMs: 30000, ...(${client}
) })
for (const type of ${JSON.stringify(listen ? eventTypes : [])}) client.on(type, event => events.push(event))`
}
