import type { ComponentChildren } from 'preact'
import { formatBytes, formatCount, formatMs, formatShare, plural } from '../format.js'
import { READ_OUTCOMES, readOutcomes } from '../model/call.js'
import type { Figures } from '../model/figures.js'
import { Plot } from '../widgets/plot.js'

/** A logarithmic scale has no zero, and a coarse clock can measure one. */
const LEAST_MS = 0.1

interface TrendProps {
  title: string
  figure: string
  note: string
  children: ComponentChildren
}

const Trend = ({ title, figure, note, children }: TrendProps) => (
  <section class="card trend" aria-label={title}>
    <h2>{title}</h2>
    <p class="figure">
      <b>{figure}</b> <span class="muted">{note}</span>
    </p>
    {children || <p class="no-plot muted">Plotted from the first read on.</p>}
  </section>
)

/** Hit rate, bytes saved and latency, now and over time. */
export function Trends({ figures }: { figures: Figures }) {
  const { timeline, hits, reads, savedBytes } = figures
  const ordered = [...timeline.intervals].sort(([a], [b]) => a - b)
  const times = ordered.map(([index]) => timeline.startedAt + index * timeline.intervalMs)
  const intervals = ordered.map(([, interval]) => interval)
  const runningTotals = (field: 'hits' | 'reads' | 'savedBytes') => {
    let total = 0
    return intervals.map(interval => {
      total += interval[field]
      return total
    })
  }
  const readsSoFar = runningTotals('reads')
  const hit = figures.latencyOf('hit')
  const miss = figures.latencyOf('miss')

  return (
    <>
      <Trend
        title="Hit rate"
        figure={formatShare(hits, reads)}
        note={`${formatCount(hits)} of ${plural(reads, 'read')}`}
      >
        {reads > 0 && (
          <Plot
            label="Hit rate over time"
            times={times}
            scale="percent"
            format={value => `${Math.round(value)}%`}
            series={[
              {
                label: 'so far',
                tone: 'hit',
                style: 'area',
                values: runningTotals('hits').map((hits, index) => (hits / readsSoFar[index]!) * 100),
              },
              {
                label: `each ${formatMs(timeline.intervalMs)}`,
                tone: 'write',
                style: 'dots',
                values: intervals.map(({ hits, reads }) => (hits / reads) * 100),
              },
            ]}
          />
        )}
      </Trend>
      <Trend title="Bytes saved" figure={formatBytes(savedBytes)} note="served from the cache or shared">
        {reads > 0 && (
          <Plot
            label="Bytes saved over time"
            times={times}
            scale="bytes"
            format={formatBytes}
            series={[{ label: 'so far', tone: 'accent', style: 'area', values: runningTotals('savedBytes') }]}
          />
        )}
      </Trend>
      <Trend
        title="Latency"
        figure={hit ? formatMs(hit.medianMs) : '–'}
        note={`median hit${miss ? `, against ${formatMs(miss.medianMs)} for a miss` : ''}`}
      >
        {reads > 0 && (
          <Plot
            label="Mean latency by outcome over time"
            times={times}
            scale="log"
            format={formatMs}
            series={readOutcomes.map(outcome => ({
              label: READ_OUTCOMES[outcome],
              tone: outcome,
              // The others often take as long as a hit or a miss, and would hide under its dot.
              style: outcome === 'hit' || outcome === 'miss' ? 'line' : 'rings',
              values: intervals.map(({ latency }) => {
                const sum = latency.get(outcome)
                return sum ? Math.max(sum.totalMs / sum.count, LEAST_MS) : null
              }),
            }))}
          />
        )}
      </Trend>
    </>
  )
}
