import { useState } from 'preact/hooks'
import type { OutboxWrite } from '../../index.js'
import { formatClock, shortUrl } from '../format.js'
import type { Session } from '../model/session.js'
import { Badge } from '../widgets/badge.js'
import { Button } from '../widgets/button.js'
import { Detail } from '../widgets/detail.js'
import { Facts } from '../widgets/facts.js'

const TONES = { waiting: 'stale', sending: 'pending', failed: 'failed' } as const

export const StateBadge = ({ state }: Pick<OutboxWrite, 'state'>) => (
  <Badge outcome={TONES[state]} label={state} />
)

interface Props {
  session: Session
  write: OutboxWrite
  onClose: () => void
}

export function WriteDetail({ session, write, onClose }: Props) {
  const [isAsking, setAsking] = useState(false)
  const outbox = session.outboxList.outbox!
  const name = `${write.method} ${shortUrl(write.url)}`
  async function retry() {
    await outbox.retry(write.id)
  }
  const discard = async () => ((await outbox.discard(write.id)) ? `Discarded ${name}.` : `${name} had left.`)

  return (
    <Detail label="Write details" title={name} onClose={onClose}>
      <div class="actions">
        <Button
          icon="refresh"
          label="Retry"
          disabled={write.state === 'sending'}
          onClick={() => session.perform(`retry ${name}`, retry)}
        />
        <Button
          icon="trash"
          kind={isAsking ? 'danger' : 'plain'}
          label={isAsking ? 'Discard for good' : 'Discard'}
          onClick={() => (isAsking ? session.perform(`discard ${name}`, discard) : setAsking(true))}
        />
        {isAsking && <Button label="Cancel" onClick={() => setAsking(false)} />}
      </div>
      <details open>
        <summary>Write</summary>
        <Facts
          of={[
            ['State', write.state],
            ['Reason', write.reason],
            ['URL', write.url],
            ['Queue', write.queue || undefined],
            ['Tries', write.attempts],
            ['Made', formatClock(write.createdAt)],
            ['Id', write.id],
          ]}
        />
      </details>
      {!!write.body && (
        <details open>
          <summary>The server’s answer</summary>
          <pre tabIndex={0}>{write.body}</pre>
        </details>
      )}
    </Detail>
  )
}
