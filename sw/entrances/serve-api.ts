// Pages call the worker with Comlink's `wrap`, so released pages have fixed the format of the messages. They only
// call methods, with plain values. Comlink's `expose` would add 1.4 KB to every worker for the rest that it can do.

import { holdBlobsUntilReceived } from './acknowledgement.js'

type Message =
  | { id: string; type: 'APPLY'; path: [method: string]; argumentList: { value: unknown }[] }
  /** The page's proxy has been collected. */
  | { id: string; type: 'RELEASE' }

type Method = (...args: unknown[]) => unknown

/** Answers a page's calls of the methods of `api`, with what they return or throw. */
export function serveApi(api: object, port: MessagePort): void {
  const methods = api as Record<string, Method>

  async function answer(message: Message | null): Promise<void> {
    if (message?.type === 'RELEASE') {
      port.postMessage({ id: message.id, type: 'RAW' })
      port.close()
    }
    if (message?.type !== 'APPLY') return
    const { id, path, argumentList } = message
    try {
      const [name] = path
      const args = argumentList.map(({ value }) => value)
      const value = await methods[name]!(...args)
      port.postMessage({ id, type: 'RAW', value })
      void holdBlobsUntilReceived(port, value)
    } catch (error) {
      port.postMessage({ id, type: 'HANDLER', name: 'throw', value: describeThrown(error) })
    }
  }

  port.onmessage = ({ data }: MessageEvent<Message | null>) => answer(data)
}

function describeThrown(thrown: unknown): object {
  try {
    // A clone keeps a built-in error's class, which Comlink's own form loses. Of any other error it loses the name.
    const value = structuredClone(thrown)
    if (!(thrown instanceof Error) || (value as Error).name === thrown.name) return { isError: false, value }
    const { name, message, stack } = thrown
    return { isError: true, value: { name, message, stack } }
  } catch (error) {
    // It cannot cross a port, and the page must still get a reply.
    return { isError: true, value: { name: 'DataCloneError', message: (error as Error).message } }
  }
}
