import type { ComponentChildren } from 'preact'
import { useRef } from 'preact/hooks'
import { Button } from './button.js'

interface Props {
  label: string
  title: string
  onClose: () => void
  children: ComponentChildren
}

/** The pane beside a list. Closing it gives the focus back to the list. */
export function Detail({ label, title, onClose, children }: Props) {
  const pane = useRef<HTMLElement>(null)
  const close = () => {
    pane.current?.parentElement?.querySelector<HTMLElement>('[role=grid]')?.focus()
    onClose()
  }
  const onKeyDown = (event: KeyboardEvent) => {
    if (event.key !== 'Escape') return
    event.preventDefault()
    close()
  }
  return (
    <section class="detail" aria-label={label} ref={pane} onKeyDown={onKeyDown}>
      <div class="detail-head">
        <span class="code" title={title}>
          {title}
        </span>
        <Button kind="icon" icon="close" label="Close details" onClick={close} />
      </div>
      <div class="detail-body" tabIndex={0}>
        {children}
      </div>
    </section>
  )
}
