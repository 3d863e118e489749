import { chosenEngine } from './browsers/engine.js'

const SAMPLES_PER_SECOND = 44_100

/** Silence. Ten minutes of it are too long to be buffered whole. */
export function wavFile(seconds = 600): Buffer {
  const file = Buffer.alloc(44 + seconds * SAMPLES_PER_SECOND, 128)
  file.write('RIFF....WAVEfmt ')
  file.writeUInt32LE(file.length - 8, 4)
  for (const [index, value] of [16, 0x10001, SAMPLES_PER_SECOND, SAMPLES_PER_SECOND, 0x80001].entries())
    file.writeUInt32LE(value, 16 + 4 * index)
  file.write('data', 36)
  file.writeUInt32LE(file.length - 44, 40)
  return file
}

/** Runs in the page. Loads a file into the global `player`, and resolves with its duration. */
export function loadPlayer(tag: 'audio' | 'video', url: string, attributes = {}): Promise<number> {
  self.player?.remove()
  self.player = Object.assign(document.createElement(tag), { muted: true, preload: 'auto', ...attributes })
  player.src = url
  document.body.append(player)
  return new Promise((resolve, reject) => {
    player.onloadedmetadata = () => resolve(player.duration)
    player.onerror = () => reject(new Error(`Media error ${player.error.code}: ${player.error.message}`))
  })
}

/** Runs in the page. Resolves with whether `player` is at that time once it has sought it. */
export function seekTo(seconds: number): Promise<boolean> {
  player.currentTime = seconds
  return new Promise((resolve, reject) => {
    player.onseeked = () => resolve(Math.abs(player.currentTime - seconds) < 1)
    player.onerror = () => reject(new Error(`Media error ${player.error.code}: ${player.error.message}`))
  })
}

/** Runs in the page. Resolves when `player` has played on for so long. */
export function playFor(seconds: number): Promise<boolean> {
  const end = player.currentTime + seconds
  return new Promise((resolve, reject) => {
    player.ontimeupdate = () => {
      if (player.currentTime < end) return
      player.pause()
      resolve(true)
    }
    player.onerror = () => reject(new Error(`Media error ${player.error.code}: ${player.error.message}`))
    player.play().catch(reject)
  })
}

/** WebKitGTK's player now and then stalls after it has sought, also with no worker. So there it only seeks. */
export async function seekAndPlay(page: { run(fn, seconds: number): Promise<boolean> }, seconds: number) {
  const hasSought = await page.run(seekTo, seconds)
  return hasSought && (chosenEngine() === 'webkit' || (await page.run(playFor, 0.4)))
}
