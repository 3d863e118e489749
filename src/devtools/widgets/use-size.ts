import type { RefObject } from 'preact'
import { useLayoutEffect, useState } from 'preact/hooks'

export function useSize(element: RefObject<HTMLElement | null>): { width: number; height: number } {
  const [size, setSize] = useState({ width: 0, height: 0 })
  useLayoutEffect(() => {
    const measured = element.current!
    const measure = () => setSize({ width: measured.clientWidth, height: measured.clientHeight })
    let frame = 0
    // Redrawing inside the observer's callback would have it report a loop as an error.
    const observer = new ResizeObserver(() => {
      cancelAnimationFrame(frame)
      frame = requestAnimationFrame(measure)
    })
    observer.observe(measured)
    measure()
    return () => {
      observer.disconnect()
      cancelAnimationFrame(frame)
    }
  }, [element])
  return size
}
