import { freshet, peers } from './contenders.js'

const quantile = (samples: number[], q: number) => {
  const sorted = samples.toSorted((a, b) => a - b)
  const at = (sorted.length - 1) * q
  return (sorted[Math.floor(at)] + sorted[Math.ceil(at)]) / 2
}
const round = (ms: number) => ms.toFixed(ms < 1 ? 2 : ms < 30 ? 1 : 0)

export const verdict = (ratio: number, target?: number) =>
  `${ratio.toFixed(2)}× | ${target ? `${target.toFixed(2)}×, ${ratio <= target ? 'met' : '**missed**'}` : ''}`

/** Samples in milliseconds, by path and contender. */
export class Results {
  readonly rows = new Map<string, { target?: number; samples: Map<string, number[]> }>()

  add(path: string, target: number | undefined, contender: string, ms: number): void {
    const row = this.rows.get(path) ?? { target, samples: new Map() }
    this.rows.set(path, row)
    row.samples.set(contender, [...(row.samples.get(contender) ?? []), ms])
  }

  median(path: string, contender = freshet.name): number {
    return quantile(this.rows.get(path).samples.get(contender), 0.5)
  }

  /** Markdown, with each median's interquartile range. */
  table(columns: string[]): string {
    const lines = [...this.rows].map(([path, { target, samples }]) => {
      const cells = columns.map(name => {
        const values = samples.get(name)
        return values
          ? `${round(quantile(values, 0.5))} (${round(quantile(values, 0.25))}–${round(quantile(values, 0.75))})`
          : ''
      })
      const rivals = peers.filter(({ name }) => samples.has(name)).map(({ name }) => this.median(path, name))
      return `| ${path} | ${cells.join(' | ')} | ${rivals.length ? verdict(this.median(path) / Math.min(...rivals), target) : '|'} |`
    })
    return [
      `| Path | ${columns.join(' | ')} | Against the faster peer | Target |`,
      `|${'---|'.repeat(columns.length + 3)}`,
      ...lines,
    ].join('\n')
  }
}
