const SAMPLES_PER_SECOND = 22_050
const HEADER_BYTES = 44
const NOTE_SECONDS = 0.25
const RING_SECONDS = 1.5
const NOTES_PER_CHORD = 60
const LOWEST_HZ = 196

/** The chords of a major scale, from its first note up to the octave, as semitones above that note. */
const CHORDS = [
  [0, 4, 7, 12],
  [2, 5, 9, 14],
  [4, 7, 11, 16],
  [5, 9, 12, 17],
  [7, 11, 14, 19],
  [9, 12, 16, 21],
  [11, 14, 19, 23],
  [12, 16, 19, 24],
]
/** The order in which a chord's notes are played. */
const PATTERN = [0, 1, 2, 3, 2, 1]

/** One note of a music box. */
function pluck(semitones: number): Float32Array {
  const hertz = LOWEST_HZ * 2 ** (semitones / 12)
  return Float32Array.from({ length: RING_SECONDS * SAMPLES_PER_SECOND }, (_, index) => {
    const seconds = index / SAMPLES_PER_SECOND
    const phase = 2 * Math.PI * hertz * seconds
    const loudness = Math.min(seconds * 200, 1) * Math.exp(-4 * seconds)
    return 0.2 * loudness * (Math.sin(phase) + 0.3 * Math.sin(2 * phase))
  })
}

/** As 16-bit mono PCM. */
function toWav(samples: Float32Array): Buffer {
  const file = Buffer.alloc(HEADER_BYTES + 2 * samples.length)
  file.write('RIFF', 0)
  file.writeUInt32LE(file.length - 8, 4)
  file.write('WAVEfmt ', 8)
  file.writeUInt32LE(16, 16) // The size of the format's fields
  file.writeUInt16LE(1, 20) // PCM
  file.writeUInt16LE(1, 22) // Channels
  file.writeUInt32LE(SAMPLES_PER_SECOND, 24)
  file.writeUInt32LE(2 * SAMPLES_PER_SECOND, 28) // Bytes in a second
  file.writeUInt16LE(2, 32) // Bytes in a sample
  file.writeUInt16LE(16, 34) // Bits in a sample
  file.write('data', 36)
  file.writeUInt32LE(2 * samples.length, 40)
  samples.forEach((sample, index) => file.writeInt16LE(Math.round(sample * 32_767), HEADER_BYTES + 2 * index))
  return file
}

/** Two minutes of broken chords as WAV, the same each time. They climb every 15 s, so that a seek can be heard. */
export function composeMusic(): Buffer {
  const seconds = CHORDS.length * NOTES_PER_CHORD * NOTE_SECONDS + RING_SECONDS
  const samples = new Float32Array(seconds * SAMPLES_PER_SECOND)
  for (const [place, chord] of CHORDS.entries()) {
    const notes = chord.map(pluck)
    for (let beat = 0; beat < NOTES_PER_CHORD; beat++) {
      const note = notes[PATTERN[beat % PATTERN.length]!]!
      const start = Math.round((place * NOTES_PER_CHORD + beat) * NOTE_SECONDS * SAMPLES_PER_SECOND)
      for (let index = 0; index < note.length; index++) samples[start + index]! += note[index]!
    }
  }
  return toWav(samples)
}
