import { once } from 'node:events'
import { createServer, type AddressInfo, type Server } from 'node:net'

const used = new Set<number>()

/** Listens on a loopback port that this process has never had, so its browser has never seen the origin. */
export async function listenOnFreshPort(server: Server): Promise<number> {
  for (;;) {
    await once(server.listen(0, '127.0.0.1'), 'listening')
    const { port } = server.address() as AddressInfo
    if (!used.has(port)) {
      used.add(port)
      return port
    }
    await once(server.close(), 'close')
  }
}

/** A fresh port for another program to listen on. */
export async function freePort(): Promise<number> {
  const server = createServer()
  const port = await listenOnFreshPort(server)
  await once(server.close(), 'close')
  return port
}
