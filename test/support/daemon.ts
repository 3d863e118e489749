import { spawn } from 'node:child_process'
import { once } from 'node:events'
import type { Readable } from 'node:stream'

export interface Daemon {
  stdout: Readable
  stop(): Promise<void>
}

/**
 * Starts a program that cannot outlive this process. A shell waits on a pipe from here and ends the
 * program's own process group when the pipe closes, which happens even if this process is killed.
 */
export function startDaemon(path: string, args: string[], env: Record<string, string> = {}): Daemon {
  const script = '"$@" & trap "" TERM; read -r _; kill -s TERM 0; wait'
  const shell = spawn('sh', ['-c', script, 'sh', path, ...args], {
    detached: true,
    env: { ...process.env, ...env },
    stdio: ['pipe', 'pipe', 'ignore'],
  })
  const exited = once(shell, 'exit')
  return {
    stdout: shell.stdout.resume(),
    async stop() {
      shell.stdin.end()
      await exited
      shell.stdout.destroy()
    },
  }
}
