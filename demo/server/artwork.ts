import type { Print } from '../shop.js'

/** Sky, horizon, sun and the nearest ridge. */
const PALETTES: Record<Print['id'], [string, string, string, string]> = {
  thaw: ['#8ec9e8', '#f1f7ee', '#fffbe6', '#1d5560'],
  dusk: ['#5b4a9e', '#ffb199', '#ffe9c7', '#2c1f4f'],
  delta: ['#f4dc8c', '#fbf5d9', '#f08a4b', '#2a5c3c'],
  ember: ['#d9483b', '#ffcf7a', '#fff3d1', '#4d1522'],
  fjord: ['#3a7ca5', '#d3ecf3', '#ffffff', '#0e2a47'],
  night: ['#0b1535', '#4666a8', '#f3f0d7', '#060b1f'],
}

/** A landscape as SVG, the same each time. Its size in bytes grows with the points on each ridge. */
export function drawPrint(id: Print['id'], points: number): string {
  const [sky, horizon, sun, land] = PALETTES[id]
  const seed = [...id].reduce((sum, letter) => sum + letter.charCodeAt(0), 0)
  const ridges = [0, 1, 2, 3].map(layer => {
    const outline = Array.from({ length: points + 1 }, (_, point) => {
      const x = (point / points) * 400
      const wave = (length: number) => Math.sin(x / length + seed * (layer + 1) * length) * length * 0.3
      return `${x.toFixed(1)},${(205 + layer * 42 + wave(61) + wave(27) + wave(11) + wave(4)).toFixed(1)}`
    })
    return `<polygon points="0,400 ${outline.join(' ')} 400,400" fill="${land}" opacity="${0.25 + layer * 0.15}"/>`
  })
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 400 400" width="400" height="400">
<linearGradient id="sky" x2="0" y2="0.6"><stop stop-color="${sky}"/><stop offset="1" stop-color="${horizon}"/></linearGradient>
<rect width="400" height="400" fill="url(#sky)"/>
<circle cx="${90 + ((seed * 37) % 220)}" cy="125" r="38" fill="${sun}"/>
${ridges.join('\n')}
<path d="M210 285c-70 20 50 36-10 58s-100 30-110 57h130c-10-24 90-40 50-68s-100-30-60-47z" fill="${horizon}" opacity="0.85"/>
</svg>`
}
