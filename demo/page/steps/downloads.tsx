import { Headline } from '../displays.js'
import { MusicView } from '../music-view.js'
import type { Stage, Step } from '../step.js'

/** Another tab, or the panel, may change the download, and no event tells of that. */
const POLL_MS = 1000

async function viewOf(music: Stage['music']) {
  try {
    const status = await music.status()
    if (!status) return <Headline figure="♫" note="Two minutes of music for the gallery, not saved yet" />
    return <MusicView status={status} />
  } catch (error) {
    return <p class="failure">That failed: {error instanceof Error ? error.message : String(error)}</p>
  }
}

export const downloads: Step = {
  id: 'downloads',
  title: 'A download that resumes',
  watch:
    'Save the music, and take the origin down half-way. When it is back, only the rest is fetched. Then take it down again, play, and seek: the tune climbs every 15 s. The panel’s Downloads tab follows along.',
  enter({ music, show }) {
    let asked = 0
    let shown = 0
    async function redraw() {
      asked++
      const drawing = asked
      const view = await viewOf(music)
      if (drawing < shown) return
      shown = drawing
      show(view)
    }
    music.onChange = () => void redraw()
    music.onChange()
    const polling = setInterval(music.onChange, POLL_MS)
    return () => {
      clearInterval(polling)
      music.onChange = () => {}
    }
  },
  actions: {
    'Save it': async ({ music }) => music.start(),
    'Take it down': () => fetch('/tour/outage', { method: 'PUT' }),
    'Bring it back': () => fetch('/tour/outage', { method: 'DELETE' }),
    Remove: ({ music }) => music.remove(),
  },
}
