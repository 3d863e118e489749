import { useEffect, useRef, useState } from 'preact/hooks'
import type uPlot from 'uplot'
import { formatClock } from '../format.js'
import { useSize } from './use-size.js'

const HEIGHT_PX = 132

export interface Series {
  label: string
  /** The name of a colour in the theme. */
  tone: string
  style: 'area' | 'dots' | 'line' | 'rings'
  values: (number | null)[]
}

interface Props {
  label: string
  /** In milliseconds since the epoch. */
  times: number[]
  series: Series[]
  scale: 'percent' | 'bytes' | 'log'
  format: (value: number) => string
}

type Range = (max: number) => [number, number]
const RANGES: Record<Props['scale'], Range> = {
  percent: () => [0, 100],
  bytes: max => [0, 2 ** Math.ceil(Math.log2(Math.max(max, 1024)))],
  log: max => [0.1, 10 ** Math.ceil(Math.log10(Math.max(max, 100)))],
}

function powersOfTen(min: number, max: number): number[] {
  const length = Math.round(Math.log10(max / min)) + 1
  return Array.from({ length }, (_, power) => min * 10 ** power)
}

function seriesOptions({ style }: Series, colour: () => string): uPlot.Series {
  const points = { show: true, size: 5, width: 1, fill: colour }
  const line = { stroke: colour, width: 1, spanGaps: true, points }
  const noLine = () => null
  switch (style) {
    case 'line':
      return line
    case 'dots':
      return { ...line, paths: noLine }
    case 'rings':
      return { ...line, paths: noLine, points: { show: true, size: 9, width: 1.5, fill: 'transparent' } }
    case 'area': {
      const hasOnePoint = (plot: uPlot) => plot.data[0].length < 2
      return { ...line, width: 2, fill: () => `${colour()}22`, points: { ...points, show: hasOnePoint } }
    }
  }
}

function optionsFor(element: HTMLElement, { series, scale, format }: Props): Omit<uPlot.Options, 'width'> {
  const style = getComputedStyle(element)
  const colour = (name: string) => () => style.getPropertyValue(`--${name}`).trim()
  const axis = { stroke: colour('muted'), font: `10px ${style.fontFamily}`, ticks: { show: false } }
  return {
    height: HEIGHT_PX,
    ms: 1,
    padding: [8, 24, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
    scales: {
      x: { range: (_, min, max) => [min, Math.max(max, min + 5000)] },
      y: { distr: scale === 'log' ? 3 : 1, range: (_, _min, max) => RANGES[scale](max ?? 0) },
    },
    axes: [
      { ...axis, size: 22, space: 76, grid: { show: false }, values: (_, times) => times.map(formatClock) },
      {
        ...axis,
        size: 56,
        grid: { stroke: colour('line'), width: 1 },
        splits: (_, _axis, min, max) => (scale === 'log' ? powersOfTen(min, max) : [0, max / 2, max]),
        filter: (_, splits) => splits,
        values: (_, splits) => splits.map(format),
      },
    ],
    // uPlot's first series is the x axis.
    series: [{}, ...series.map(one => seriesOptions(one, colour(one.tone)))],
  }
}

/** Series over time, with a legend that reads out the values under the pointer. */
export function Plot(props: Props) {
  const { label, times, series, format } = props
  const element = useRef<HTMLDivElement>(null)
  const { width } = useSize(element)
  const [plot, setPlot] = useState<uPlot | 'failed'>()
  const [pointed, setPointed] = useState<number | null>(null)

  useEffect(() => {
    let made: uPlot | undefined
    let isGone = false
    // uPlot touches the window as it loads, so it must not load along with this module.
    import('uplot').then(
      ({ default: Chart }) => {
        if (isGone) return
        const hooks = { setCursor: [({ cursor }: uPlot) => setPointed(cursor.idx ?? null)] }
        const options = { ...optionsFor(element.current!, props), width: element.current!.clientWidth, hooks }
        made = new Chart(options, [times, ...series.map(({ values }) => values)], element.current!)
        setPlot(made)
      },
      () => setPlot('failed'),
    )
    return () => {
      isGone = true
      made?.destroy()
    }
  }, [])
  useEffect(() => {
    if (!plot || plot === 'failed' || !width) return
    if (plot.width !== width) plot.setSize({ width, height: HEIGHT_PX })
    plot.setData([times, ...series.map(({ values }) => values)])
  }, [plot, width, times, series])

  return (
    <>
      <div class="plot" role="img" aria-label={label} ref={element} style={{ height: `${HEIGHT_PX}px` }} />
      <p class="legend">
        {plot === 'failed' && 'The plotting library could not be loaded. '}
        {series.map(({ label, tone, values }) => {
          const value = pointed === null ? undefined : values[pointed]
          if (values.every(value => value === null)) return null
          return (
            <span key={label}>
              <i style={{ background: `var(--${tone})` }} />
              {label} {typeof value === 'number' && <b>{format(value)}</b>}
            </span>
          )
        })}
      </p>
    </>
  )
}
