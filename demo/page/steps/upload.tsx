import type { Progress } from 'freshet-cache'
import { Headline } from '../displays.js'
import type { Step } from '../step.js'

const MIB = 2 ** 20
const SIZE_MIB = 32

export const upload: Step = {
  id: 'upload',
  title: 'An upload with progress',
  watch:
    'Send a large file, which the origin reads slowly. The bar follows the bytes as they leave, and the panel lists the call as a write.',
  actions: {
    async [`Upload ${SIZE_MIB} MiB`]({ client, show }) {
      const file = new Blob([new Uint8Array(SIZE_MIB * MIB)])
      const showProgress = ({ loadedBytes, totalBytes = file.size }: Progress) =>
        show(
          <div class="upload">
            <progress aria-label="Upload" value={loadedBytes} max={totalBytes} />
            {(loadedBytes / MIB).toFixed(1)} of {totalBytes / MIB} MiB sent
          </div>,
        )
      // #region upload
      const response = await client.fetch('/api/uploads', {
        method: 'POST',
        body: file,
        onUploadProgress: showProgress,
      })
      // #endregion
      const { bytes } = (await response.json()) as { bytes: number }
      show(<Headline figure={`${bytes / MIB} MiB`} note="counted by the origin" />)
    },
  },
}
