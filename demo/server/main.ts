import { fileURLToPath } from 'node:url'
import { Origin } from './origin.js'

const DEFAULT_PORT = 4780

function fail(message: string): never {
  console.error(message)
  process.exit(1)
}

const { PORT } = process.env
if (PORT && !(/^\d+$/.test(PORT) && Number(PORT) < 65_536))
  fail(`PORT must be a number from 0 to 65535, not "${PORT}".`)
const port = PORT ? Number(PORT) : DEFAULT_PORT

const origin = new Origin(fileURLToPath(new URL('../dist', import.meta.url)))
const address = await origin
  .listen(port)
  .catch((error: Error) => fail(`Cannot listen on port ${port} (${error.message}). Set PORT to another.`))
console.log(
  `\nThe Freshet demo is at ${address}\nStop this server with Ctrl+C and reload the page: it still works.`,
)
