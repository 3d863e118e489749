import type { ComponentChildren } from 'preact'
import type { Sort } from '../model/session.js'
import { Icon } from './icon.js'
import { ROW_PX, useScroller } from './use-scroller.js'

const SPARE_ROWS = 8

export interface Column<Row> {
  title: string
  /** A CSS grid track. */
  track: string
  /** It is left out of a list that is narrower than this. */
  needsPx?: number
  isNumeric?: boolean
  cell: (row: Row) => ComponentChildren
}

interface Props<Row> {
  label: string
  columns: Column<Row>[]
  rows: Row[]
  keyOf: (row: Row) => string
  selected: string | undefined
  onSelect: (key: string | undefined) => void
  /** Keeps the last row in view, for as long as the user stays at the end. */
  follows?: boolean
  sort?: Sort
  onSort?: (sort: Sort) => void
}

/** A list of any length, of which only the rows in view are in the document. */
export function Grid<Row>(props: Props<Row>) {
  const { label, rows, keyOf, selected, onSelect, follows, sort, onSort } = props
  const current = selected === undefined ? -1 : rows.findIndex(row => keyOf(row) === selected)
  const { scroller, width, height, top, onScroll } = useScroller(rows.length, current, selected, follows)
  const columns = props.columns.filter(({ needsPx = 0 }) => width >= needsPx)
  const tracks = columns.map(({ track }) => track).join(' ')
  const first = Math.max(Math.floor(top / ROW_PX) - SPARE_ROWS, 0)
  const shown = rows.slice(first, Math.ceil((top + height) / ROW_PX) + SPARE_ROWS)

  /** The row that a key moves to. It may lie beyond either end. */
  function indexForKey(key: string): number | undefined {
    if (key === 'Home') return 0
    if (key === 'End') return rows.length
    const page = Math.max(Math.floor(height / ROW_PX) - 2, 1)
    const steps: Record<string, number> = {
      ArrowDown: 1,
      ArrowUp: -1,
      PageDown: page,
      PageUp: -page,
      Enter: 0,
    }
    const step = steps[key]
    if (step === undefined) return undefined
    const firstVisible = Math.ceil(top / ROW_PX)
    return current < 0 ? firstVisible : current + step
  }

  function onKeyDown(event: KeyboardEvent) {
    if (event.target !== event.currentTarget) return
    if (event.key === 'Escape' && current >= 0) {
      event.preventDefault()
      onSelect(undefined)
      return
    }
    const index = indexForKey(event.key)
    if (index === undefined) return
    event.preventDefault()
    const clamped = Math.min(Math.max(index, 0), rows.length - 1)
    onSelect(keyOf(rows[clamped]!))
  }

  const heading = ({ title, isNumeric }: Column<Row>) => {
    const isSorted = sort?.column === title
    const direction = sort?.descending ? 'descending' : 'ascending'
    return (
      <div
        role="columnheader"
        key={title}
        class={isNumeric ? 'numeric' : undefined}
        aria-sort={isSorted ? direction : undefined}
      >
        {onSort ? (
          <button
            type="button"
            onClick={() => onSort({ column: title, descending: isSorted && !sort.descending })}
          >
            {title}
            {isSorted && <Icon name={sort.descending ? 'down' : 'up'} />}
          </button>
        ) : (
          title
        )}
      </div>
    )
  }

  return (
    <div
      class="grid"
      role="grid"
      aria-label={label}
      aria-rowcount={rows.length + 1}
      aria-activedescendant={
        current >= first && current < first + shown.length ? `row-${current}` : undefined
      }
      tabIndex={0}
      ref={scroller}
      style={{ '--tracks': tracks }}
      onScroll={onScroll}
      onKeyDown={onKeyDown}
    >
      <div class="row head" role="row" aria-rowindex={1}>
        {columns.map(heading)}
      </div>
      <div role="rowgroup" style={{ height: `${rows.length * ROW_PX}px`, paddingTop: `${first * ROW_PX}px` }}>
        {shown.map((row, offset) => (
          <div
            class="row"
            role="row"
            key={keyOf(row)}
            id={`row-${first + offset}`}
            aria-rowindex={first + offset + 2}
            aria-selected={first + offset === current}
            onClick={() => onSelect(keyOf(row))}
          >
            {columns.map(({ title, isNumeric, cell }) => (
              <div role="gridcell" key={title} class={isNumeric ? 'numeric' : undefined}>
                {cell(row)}
              </div>
            ))}
          </div>
        ))}
      </div>
    </div>
  )
}
