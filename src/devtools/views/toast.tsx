import { useEffect } from 'preact/hooks'
import type { Session } from '../model/session.js'
import { Button } from '../widgets/button.js'
import { Icon } from '../widgets/icon.js'

const SHOWN_MS = 8000

/** What came of the last action. An error stays until it is dismissed. */
export function Toast({ session }: { session: Session }) {
  const { notice } = session.view
  const dismiss = () => session.show({ notice: undefined })
  useEffect(() => {
    if (!notice || notice.isError) return
    const timer = setTimeout(dismiss, SHOWN_MS)
    return () => clearTimeout(timer)
  }, [notice])
  return (
    <div role="status">
      {notice && (
        <div class={notice.isError ? 'banner toast failed' : 'banner toast'}>
          {notice.isError && <Icon name="warning" />}
          <p>{notice.text}</p>
          <Button kind="icon" icon="close" label="Dismiss" onClick={dismiss} />
        </div>
      )}
    </div>
  )
}
