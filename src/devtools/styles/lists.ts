import { ROW_PX } from '../widgets/use-scroller.js'

export const lists = `
.split { flex: 1; min-height: 0; display: flex; }
.grid { flex: 1; min-width: 0; min-height: 0; overflow: hidden auto; overflow-anchor: none; overscroll-behavior: contain; }
.grid:focus-visible:has([aria-selected=true]) { outline: 0; }
.grid:focus-visible [aria-selected=true] { outline: 2px solid var(--accent); outline-offset: -2px; }
.row {
  display: grid; grid-template-columns: var(--tracks); align-items: center; height: ${ROW_PX}px; padding: 0 6px;
  border-bottom: 1px solid var(--line); cursor: default;
}
.row > div { padding: 0 6px; overflow: hidden; white-space: nowrap; text-overflow: ellipsis; }
.row:hover { background: var(--hover); }
.row[aria-selected=true] { background: var(--chosen); box-shadow: inset 2px 0 var(--accent); }
.row.head { position: sticky; top: 0; z-index: 1; background: var(--ground); color: var(--muted); font-size: 11px; font-weight: 500; }
.row.head button { display: inline-flex; align-items: center; height: 24px; }
.row.head button:hover, .row.head [aria-sort] { color: var(--text); }
.url { display: flex; }
.url span { overflow: hidden; text-overflow: ellipsis; }
.url .folder { flex: 0 1 auto; color: var(--muted); }
.url .leaf { flex: none; max-width: calc(100% - 14px); }
.url .note { flex: none; margin-left: 6px; color: var(--stale); }
.url:has(.note) .leaf { flex: 0 1 auto; }
.url:has(.note) .folder { flex-shrink: 1000; }
.progress { display: grid; grid-template-columns: minmax(0, 1fr) 36px; align-items: center; gap: 4px; }

.detail { flex: 0 0 clamp(330px, 40%, 560px); min-width: 0; min-height: 0; display: flex; flex-direction: column; border-left: 1px solid var(--edge); }
.detail-head { flex: none; display: flex; align-items: center; height: ${ROW_PX}px; padding: 0 8px 0 12px; border-bottom: 1px solid var(--line); }
.detail-head > span { flex: 1; overflow: hidden; white-space: nowrap; text-overflow: ellipsis; font-weight: 600; }
.detail-body { flex: 1; padding: 12px; overflow: auto; overscroll-behavior: contain; overflow-wrap: anywhere; }
.detail-body > * + * { margin-top: 12px; }
details { padding-top: 8px; border-top: 1px solid var(--line); }
details > * + * { margin-top: 6px; }
summary { font-weight: 600; cursor: pointer; }
summary::marker { color: var(--muted); font-size: 10px; }
.actions { display: flex; gap: 6px; }
.why {
  display: grid; gap: 6px; padding: 9px 12px; border-radius: 6px; overflow-wrap: anywhere;
  border: 1px solid color-mix(in srgb, var(--tone) 35%, var(--ground)); background: color-mix(in srgb, var(--tone) 5%, var(--ground));
}
.reason { font-size: 13px; font-weight: 550; text-wrap: balance; }
.not-stored { color: var(--stale); }
.facts > div { display: grid; grid-template-columns: 80px minmax(0, 1fr); gap: 10px; padding: 1px 0; overflow-wrap: anywhere; }
.facts.code > div { grid-template-columns: minmax(112px, 32%) minmax(0, 1fr); }
.facts dt { color: var(--muted); }
.stored-ranges .meter { position: relative; height: 10px; }
.stored-ranges .meter span { position: absolute; border-radius: 0; }
.stored-ranges li { display: flex; justify-content: space-between; gap: 10px; padding: 1px 0; }
.card .events li > :last-child > span { margin-left: 6px; }
.events li { display: grid; grid-template-columns: 58px minmax(0, 1fr); gap: 10px; padding: 1px 0; overflow-wrap: anywhere; }
.events code { font-weight: 600; }
.detail .events code { margin-right: 3px; }

pre { max-height: 260px; padding: 8px 10px; overflow: auto; white-space: pre-wrap; border-radius: 6px; background: var(--raised); }
.json-name { color: var(--miss); }
.json-string { color: var(--hit); }
.json-literal { color: var(--shared); }
.picture {
  display: grid; place-items: center; padding: 12px; border-radius: 6px;
  background: repeating-conic-gradient(var(--line) 0 25%, var(--ground) 0 50%) 0 0 / 16px 16px;
}
.picture > * { max-width: 100%; max-height: 180px; }

@container (max-width: 700px) {
  .split { flex-direction: column; }
  .detail { flex-basis: 68%; border-left: 0; border-top: 1px solid var(--edge); }
  .detail-head { background: var(--raised); }
}
`
