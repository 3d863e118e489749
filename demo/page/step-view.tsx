import type { ComponentChildren } from 'preact'
import { useLayoutEffect, useState } from 'preact/hooks'
import { Excerpt } from './excerpt.js'
import { excerptsFor } from './excerpts.js'
import type { Ledger } from './ledger.js'
import { Scoreboard } from './scoreboard.js'
import type { Stage, Step } from './step.js'

export function StepView({ step, ledger, ...shop }: Omit<Stage, 'show'> & { step: Step; ledger: Ledger }) {
  const [content, show] = useState<ComponentChildren>()
  const [isBusy, setBusy] = useState(false)
  useLayoutEffect(() => step.enter?.({ ...shop, show }), [step])

  async function press(action: Step['actions'][string]) {
    if (isBusy) return
    setBusy(true)
    await ledger.ready
    ledger.startAfresh()
    try {
      await action({ ...shop, show })
    } catch (error) {
      show(<p class="failure">That failed: {error instanceof Error ? error.message : String(error)}</p>)
    }
    setBusy(false)
  }

  return (
    <>
      <p class="watch">{step.watch}</p>
      <div class="actions">
        {Object.entries(step.actions).map(([label, action]) => (
          <button type="button" key={label} aria-disabled={isBusy} onClick={() => void press(action)}>
            {label}
          </button>
        ))}
      </div>
      <div class="shop">
        <div class="window" aria-live="polite" aria-busy={isBusy}>
          {content ?? <p class="hint">The shop’s answer shows here.</p>}
        </div>
        <Scoreboard ledger={ledger} />
      </div>
      {excerptsFor(step.id).map(excerpt => (
        <Excerpt key={excerpt.file} {...excerpt} />
      ))}
    </>
  )
}
