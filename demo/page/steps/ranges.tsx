import type { CacheEntry, Client } from 'freshet-cache'
import { formatMib, SAMPLE_URL } from '../../shop.js'
import { Lines } from '../displays.js'
import type { Stage, Step } from '../step.js'

const KIB = 1024
const PART_BYTES = 64 * KIB

async function storedParts(client: Client): Promise<CacheEntry['parts']> {
  await client.cache.flush()
  for await (const entry of client.cache.entries()) if (entry.route === 'samples') return entry.parts
  return undefined
}

const readFrom =
  (start: number) =>
  async ({ client, show }: Stage) => {
    // #region ranges
    const response = await client.fetch(SAMPLE_URL, {
      headers: { range: `bytes=${start}-${start + PART_BYTES - 1}` },
    })
    // #endregion
    await response.arrayBuffer()
    const parts = await storedParts(client)
    if (!parts) return show(<p class="hint">No part is stored.</p>)
    show(
      <Lines
        title={`Stored, of ${formatMib(parts.totalBytes)}`}
        lines={parts.ranges.map(({ start, end }) => [
          `bytes ${start}-${end - 1}`,
          `${(end - start) / KIB} KiB`,
        ])}
      />,
    )
  }

export const ranges: Step = {
  id: 'ranges',
  title: 'Parts of a file',
  watch:
    'A player asks for a file in ranges, and this route keeps those that pass. Read a part twice, and the second time is a hit. Select the entry in the panel’s Entries tab to see where its parts lie.',
  actions: {
    'Read the start': readFrom(0),
    'Read the middle': readFrom(2560 * KIB),
    'Read near the end': readFrom(4608 * KIB),
  },
}
