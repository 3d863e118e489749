// Six-digit colours: the plots append an opacity to them.
const light = `
  color-scheme: light;
  --ground: #ffffff; --raised: #f6f8fa; --hover: #f0f3f6; --chosen: #e4f0fb;
  --line: #e3e8ed; --edge: #c6ced6; --text: #1b242e; --muted: #55626f; --accent: #0a66a8;
  --hit: #116932; --conditional: #08666e; --stale: #855000; --shared: #6b38c4;
  --miss: #1c56c4; --failed: #b3202c; --write: #505c69;`

const dark = `
  color-scheme: dark;
  --ground: #12171d; --raised: #191f27; --hover: #1e2630; --chosen: #17304a;
  --line: #28313c; --edge: #3f4b59; --text: #e3e9f0; --muted: #9eabb9; --accent: #62b8f5;
  --hit: #62d68a; --conditional: #55d3db; --stale: #f0b84f; --shared: #c5a8ff;
  --miss: #8ab6ff; --failed: #ff9595; --write: #aab6c3;`

export const theme = `
:host {
  all: initial;
  direction: ltr;
  --sans: -apple-system, BlinkMacSystemFont, 'Segoe UI', Inter, Roboto, system-ui, sans-serif;
  --mono: ui-monospace, SFMono-Regular, Menlo, Consolas, 'Liberation Mono', monospace;
  ${light}
}
:host([data-theme=dark]) { ${dark} }
@media (prefers-color-scheme: dark) { :host(:not([data-theme=light])) { ${dark} } }

.panel, .launcher { font: 12px/1.5 var(--sans); color: var(--text); text-align: left; }
*, ::before, ::after { box-sizing: border-box; scrollbar-width: thin; }
p, h2, dl, dd, ol, ul, pre { margin: 0; padding: 0; list-style: none; }
b, strong { font-weight: 600; }
code, pre, .code { font-family: var(--mono); font-size: 11.5px; }
:focus-visible { outline: 2px solid var(--accent); outline-offset: -2px; }

.hit { --tone: var(--hit); }
.conditional { --tone: var(--conditional); }
.stale { --tone: var(--stale); }
.shared { --tone: var(--shared); }
.miss { --tone: var(--miss); }
.failed { --tone: var(--failed); }
.write, .pending { --tone: var(--write); }
.muted { color: var(--muted); }
.warn { color: var(--stale); }
.bad { color: var(--failed); }
.numeric { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
`
