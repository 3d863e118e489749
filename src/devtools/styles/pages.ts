export const pages = `
.page { flex: 1; min-height: 0; overflow: auto; overscroll-behavior: contain; }
.cards { display: grid; grid-template-columns: repeat(3, minmax(0, 1fr)); gap: 10px; padding: 12px; }
.card { padding: 10px 12px; border: 1px solid var(--line); border-radius: 8px; }
.card > * + * { margin-top: 6px; }
.cards .wide { grid-column: 1 / -1; }
.cards.is-pair { grid-template-columns: repeat(2, minmax(0, 1fr)); }
h2 { font-size: 12px; font-weight: 600; color: var(--text); }
.card .figure { margin-top: 0; }
.figure b { margin-right: 4px; font-size: 22px; letter-spacing: -.02em; }
.trend .figure span { display: block; }
.no-plot { display: grid; place-items: center; height: 100px; border-radius: 6px; background: var(--raised); }
.legend { display: flex; flex-wrap: wrap; gap: 0 10px; color: var(--muted); font-size: 11px; }
.legend i { display: inline-block; width: 7px; height: 7px; margin-right: 4px; border-radius: 50%; }
.legend b { color: var(--text); }
.usage { display: grid; grid-template-columns: fit-content(40%) minmax(24px, 1fr) auto; gap: 3px 8px; padding-top: 4px; }
.usage li { display: grid; grid-column: 1 / -1; grid-template-columns: subgrid; align-items: center; }
.usage li > :first-child { overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }

table { width: 100%; border-collapse: collapse; font: inherit; color: inherit; }
th { color: var(--muted); font-size: 11px; font-weight: 500; text-align: left; }
.card th { padding: 0 0 4px; }
.card td { padding: 4px 0; }
.routes th { position: sticky; top: 0; height: 28px; background: var(--ground); box-shadow: inset 0 -1px var(--line); }
.routes :is(th, td) { padding: 0 12px 0 0; }
.routes td { padding-block: 6px; vertical-align: baseline; }
.routes td:nth-child(2) { overflow-wrap: anywhere; }
.routes :is(th, td):first-child { width: 1px; padding-left: 12px; }
.routes code { margin-left: 4px; }
.routes tbody { border-bottom: 1px solid var(--line); }
.routes tbody[aria-current] { background: var(--chosen); }
.routes tr + tr td { padding-top: 0; }
.exclusive { padding: 6px 12px; border-top: 1px solid var(--line); overflow-wrap: anywhere; }
.verdict { padding: 10px 12px; border-bottom: 1px solid var(--line); }
.narrow-only { display: none; }

.plot { overflow: hidden; }
.u-wrap { position: relative; user-select: none; }
.u-wrap canvas { display: block; position: relative; width: 100%; height: 100%; }
.u-over, .u-under, .u-axis, .u-select { position: absolute; }
.u-cursor-x { position: absolute; top: 0; left: 0; height: 100%; border-right: 1px dashed var(--muted); pointer-events: none; }
.u-off { display: none; }

@container (max-width: 820px) { .cards { grid-template-columns: repeat(2, minmax(0, 1fr)); } }
@container (max-width: 620px) {
  .wide-only { display: none; }
  .narrow-only { display: block; }
}
@container (max-width: 540px) { .cards, .cards.is-pair { grid-template-columns: minmax(0, 1fr); } }
`
