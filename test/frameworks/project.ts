import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, realpath, rm } from 'node:fs/promises'
import { createServer } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, onTestFinished } from 'vitest'
import { run, shellEnvironment } from '../recipes/tarball.js'
import { listenOnFreshPort } from '../support/server/ports.js'
import { waitFor } from '../support/wait-for.js'
import { writeFiles, type Sources } from '../vite-plugin/project.js'

const SETTINGS = {
  NO_COLOR: '1',
  NEXT_TELEMETRY_DISABLED: '1',
  NUXT_TELEMETRY_DISABLED: '1',
  ASTRO_TELEMETRY_DISABLED: '1',
  npm_config_update_notifier: 'false',
}

/** A user's project in a temporary folder, with the packed package and a framework installed. */
export class Project {
  root = ''
  #written: string[] = []

  /** Makes one for the tests of a file or a `describe`. */
  static with(dependencies: Record<string, string>): Project {
    const project = new Project()
    beforeAll(async () => {
      project.root = await realpath(await mkdtemp(join(tmpdir(), 'freshet-app-')))
      const all = { ...dependencies, 'freshet-cache': `file:${process.env.FRESHET_TARBALL}` }
      await writeFiles(project.root, {
        'package.json': JSON.stringify({ type: 'module', dependencies: all }),
      })
      await project.run('npm install --prefer-offline --ignore-scripts --no-audit --no-fund')
    })
    afterAll(() => rm(project.root, { recursive: true, force: true, maxRetries: 5 }))
    return project
  }

  /** These take the place of the sources before them. */
  async setSources(sources: Sources): Promise<void> {
    for (const path of this.#written) await rm(join(this.root, path), { force: true })
    this.#written = Object.keys(sources)
    await writeFiles(this.root, sources)
  }

  run(command: string, settings = {}): Promise<string> {
    return run(command, this.root, { ...SETTINGS, ...settings })
  }

  /** Starts a program that runs until it is stopped, or the test ends. */
  start(command: string, settings = {}) {
    const env = { ...shellEnvironment(), ...SETTINGS, ...settings }
    const child = spawn(command, { cwd: this.root, env, shell: true, detached: true })
    const closed = once(child, 'close')
    const program = { output: '', hasEnded: false, stop }
    for (const stream of [child.stdout, child.stderr]) stream.on('data', text => (program.output += text))
    void closed.then(() => (program.hasEnded = true))
    async function stop() {
      if (!program.hasEnded) process.kill(-child.pid, 'SIGKILL')
      await closed
    }
    onTestFinished(stop)
    return program
  }

  /** Starts a server on the port in `$PORT`, and waits until it answers at `path`. */
  async serve(command: string, path: string) {
    const probe = createServer()
    const port = await listenOnFreshPort(probe)
    await once(probe.close(), 'close')
    const program = this.start(command, { PORT: `${port}`, HOST: '127.0.0.1' })
    const url = `http://127.0.0.1:${port}`
    const answers = () =>
      fetch(url + path, { headers: { accept: 'text/html' } }).then(
        ({ ok }) => ok,
        () => false,
      )
    await waitFor(
      () => `${command} to answer. It has said: ${program.output}`,
      async () => program.hasEnded || (await answers()),
    )
    if (program.hasEnded) throw new Error(`${command} has ended: ${program.output}`)
    return { url, program, stop: program.stop }
  }
}
