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

/** Runs in the page. Has `player` seek to one time, and resolves when it has played on to the other. */
export async function playFromTo(fromSeconds: number, toSeconds: number): Promise<boolean> {
  const until = (type, isThere = () => true) =>
    new Promise((resolve, reject) => {
      player.addEventListener(type, () => isThere() && resolve(true))
      player.onerror = () => reject(new Error(`Media error ${player.error.code}: ${player.error.message}`))
    })
  player.currentTime = fromSeconds
  await until('seeked')
  await player.play()
  await until('timeupdate', () => player.currentTime >= toSeconds)
  player.pause()
  return player.currentTime < toSeconds + 30
}
