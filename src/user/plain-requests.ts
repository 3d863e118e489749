/** What the app sends past the client. */
export interface PlainRequest {
  method: string
  url: string
  credentials: RequestCredentials | undefined
  /** Resolves when it is answered or has failed: with `true` for a 401 that no route was given. */
  ended: Promise<boolean>
}

/** What any client sends by the page's `fetch`. */
export const ownRequests = new WeakSet<object>()

/** Tells when `fetch` or `XMLHttpRequest` begins a request. Resource Timing shows no method, and only the end. */
export function watchPlainRequests(onBegin: (request: PlainRequest) => void): void {
  function begin({ method, url, ...more }: PlainRequest): void {
    try {
      onBegin({ method: method.toUpperCase(), url: new URL(url, document.baseURI).href, ...more })
    } catch {
      // It is no request, and the browser tells the app why.
    }
  }

  const watchedFetch = new Proxy(fetch, {
    apply(fetch, receiver, args: [input: RequestInfo | URL, init?: RequestInit]) {
      const [input, init] = args
      const request = Object(input) as Partial<Request>
      if (ownRequests.has(request)) return fetch.apply(receiver, args)
      const { method = request.method ?? 'GET', credentials = request.credentials } = init ?? {}
      const sending = Promise.resolve(fetch.apply(receiver, args))
      const ended = sending
        .then(({ status, headers }) => isUnrouted401(status, () => headers.get('server-timing')))
        .catch(() => false)
      begin({ method, url: request.url ?? (input as string), credentials, ended })
      // The app hears last, and a failure that it does not handle is still logged.
      return ended.then(() => sending)
    },
  })

  const { prototype } = XMLHttpRequest
  const watchedOpen = new Proxy(prototype.open, {
    apply(open, xhr: XMLHttpRequest, args: [method: string, url: string]) {
      Reflect.apply(open, xhr, args)
      const [method, url] = args
      const ended = new Promise<boolean>(resolve => {
        const onChange = () => resolve(isUnrouted401(xhr.status, () => xhr.getAllResponseHeaders()))
        xhr.addEventListener('readystatechange', onChange, { once: true })
      })
      // `withCredentials` is set later.
      begin({ method, url, credentials: 'include', ended })
    },
  })

  // An assignment would throw in a page that has frozen them.
  Reflect.set(self, 'fetch', watchedFetch)
  Reflect.set(prototype, 'open', watchedOpen)
}

const isUnrouted401 = (status: number, readTimings: () => string | null) =>
  status === 401 && !readTimings()?.includes('freshet;desc=')
