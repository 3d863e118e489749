import { useLayoutEffect, useState } from 'preact/hooks'
import type { Ledger } from './ledger.js'
import { OriginState } from './scoreboard.js'
import { StepView } from './step-view.js'
import type { Stage } from './step.js'
import { steps } from './steps/index.js'

export function Tour({ ledger, ...shop }: Omit<Stage, 'show'> & { ledger: Ledger }) {
  const [, redraw] = useState({})
  useLayoutEffect(() => {
    ledger.onChange = () => redraw({})
    addEventListener('hashchange', () => {
      ledger.startAfresh()
      redraw({})
    })
  }, [ledger])
  const at = Math.max(
    steps.findIndex(({ id }) => location.hash === `#${id}`),
    0,
  )
  const [previous, step, next] = [steps[at - 1], steps[at]!, steps[at + 1]]

  return (
    <>
      <header>
        <img src="/icon.svg" alt="" width={26} height={26} />
        <h1>
          Freshet <span>tour of a print shop</span>
        </h1>
        <OriginState ledger={ledger} />
      </header>
      <main>
        <nav aria-label="Steps">
          {steps.map(({ id, title }, index) => (
            <a
              key={id}
              href={`#${id}`}
              title={title}
              aria-label={`${index + 1}. ${title}`}
              aria-current={index === at && 'step'}
            >
              {index + 1}
            </a>
          ))}
        </nav>
        <h2>{step.title}</h2>
        <StepView key={step.id} step={step} ledger={ledger} {...shop} />
      </main>
      <footer>
        {previous && <a href={`#${previous.id}`}>← Back</a>}
        {next && (
          <a class="next" href={`#${next.id}`}>
            Next: {next.title} →
          </a>
        )}
      </footer>
    </>
  )
}
