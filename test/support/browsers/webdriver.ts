import { waitFor } from '../wait-for.js'

type Method = 'GET' | 'POST' | 'DELETE'

export interface WebDriverSession {
  /** Sends a command to one window. WebDriver has a single current window, so commands take turns. */
  send<T>(window: string, method: Method, path: string, body?: object, timeoutMs?: number): Promise<T>
  firstWindow: string
  end(): Promise<void>
}

export async function openSession(serverUrl: string, capabilities: object): Promise<WebDriverSession> {
  async function request<T>(method: Method, path: string, body?: object, timeoutMs?: number): Promise<T> {
    const signal = timeoutMs ? AbortSignal.timeout(timeoutMs) : null
    const response = await fetch(serverUrl + path, { method, body: body && JSON.stringify(body), signal })
    const { value } = (await response.json()) as { value: T & { error: string; message: string } }
    if (!response.ok) throw new Error(`WebDriver ${value.error}: ${value.message}`)
    return value
  }

  await waitFor('the WebDriver server', () => request('GET', '/status').catch(() => false))
  const { sessionId } = await request<{ sessionId: string }>('POST', '/session', {
    capabilities: { alwaysMatch: capabilities },
  })
  const session = `/session/${sessionId}`
  let current = await request<string>('GET', `${session}/window`)
  let turn: Promise<unknown> = Promise.resolve()

  return {
    firstWindow: current,
    send<T>(window: string, method: Method, path: string, body?: object, timeoutMs?: number) {
      const result = turn.then(async () => {
        if (window !== current) await request('POST', `${session}/window`, { handle: window })
        current = window
        return request<T>(method, session + path, body, timeoutMs)
      })
      turn = result.catch(() => {})
      return result
    },
    end: () => request('DELETE', session),
  }
}
