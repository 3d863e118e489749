export const frame = `
:host { display: block; position: relative; height: 100%; min-height: 320px; }
:host([data-docked]) { position: fixed; inset: auto 0 0; z-index: 2147483647; height: 0; min-height: 0; }
@media print { :host([data-docked]) { display: none; } }

.launcher {
  position: fixed; right: 12px; bottom: 12px; display: flex; align-items: center; gap: 6px; height: 32px; padding: 0 12px;
  border: 1px solid var(--edge); border-radius: 16px; background: var(--ground); box-shadow: 0 2px 10px #0003;
}
.launcher .icon, .brand .icon { width: 16px; height: 16px; stroke-width: 1.8; color: var(--accent); }
.launcher.has-warning { border-color: var(--stale); background: var(--stale); color: var(--ground); }
.launcher.has-warning .icon { color: inherit; }
.dock { position: fixed; inset: auto 0 0; max-height: 100dvh; border-top: 1px solid var(--edge); box-shadow: 0 -4px 20px #0002; }
.resizer { position: absolute; inset: -4px 0 auto; z-index: 3; height: 7px; cursor: ns-resize; touch-action: none; }
.resizer:hover, .resizer:focus-visible { background: var(--accent); outline: 0; }

.panel {
  position: absolute; inset: 0; display: flex; flex-direction: column; overflow: hidden;
  background: var(--ground); container-type: inline-size;
}
.top { display: flex; align-items: center; gap: 0 8px; padding: 0 8px 0 12px; background: var(--raised); border-bottom: 1px solid var(--line); }
.brand { display: flex; align-items: center; gap: 6px; margin-right: 4px; font-size: 13px; font-weight: 650; }
.tabs { display: flex; flex: 1; flex-wrap: wrap; }
.tab { display: flex; align-items: center; gap: 5px; height: 38px; padding: 0 11px; color: var(--muted); font-weight: 500; }
.tab:focus-visible { outline-offset: -6px; }
.tab:hover { color: var(--text); }
.tab[aria-selected=true] { color: var(--text); box-shadow: inset 0 -2px var(--accent); }
.switches { display: flex; align-items: center; gap: 6px; }

.banner {
  display: flex; align-items: center; gap: 8px; min-height: 34px; padding: 4px 8px 4px 12px; color: var(--tone);
  background: color-mix(in srgb, var(--tone) 11%, var(--ground)); border-bottom: 1px solid var(--line);
}
.banner p { flex: 1; max-height: 6em; overflow: hidden; overflow-wrap: anywhere; }
.banner p.is-whole { max-height: none; }
.banner a { flex: none; margin-right: 4px; color: inherit; font-weight: 600; }
.toast {
  position: absolute; left: 12px; bottom: 38px; z-index: 2; max-width: min(480px, 100% - 24px);
  border: 1px solid var(--edge); border-radius: 8px; box-shadow: 0 4px 16px #0003;
}
.toast:not(.failed) { --tone: var(--text); background: var(--raised); }
.view { flex: 1; min-height: 0; display: flex; flex-direction: column; }
.toolbar { display: flex; align-items: center; gap: 6px; padding: 6px 8px 6px 12px; border-bottom: 1px solid var(--line); }
.toolbar.is-single .search { flex-basis: 480px; }
.spacer { flex: 1; }
.footer {
  flex: none; display: flex; height: 26px; align-items: center; overflow: hidden; white-space: nowrap;
  color: var(--muted); background: var(--raised); border-top: 1px solid var(--line);
}
.footer span { padding: 0 12px; line-height: 14px; }
.footer span + span { border-left: 1px solid var(--edge); }
.empty { flex: 1; display: grid; place-content: center; gap: 4px; padding: 24px; text-align: center; }
.empty strong { font-size: 14px; }
.empty p { max-width: 380px; color: var(--muted); }

@container (max-width: 840px) {
  .tab { padding: 0 8px; }
  .brand span { display: none; }
  .brand { margin: 0; }
}
@container (max-width: 740px) {
  .top { flex-wrap: wrap; }
  .switches { order: 1; width: 100%; padding: 5px 0; border-top: 1px solid var(--line); }
  .switches select { margin-left: auto; }
}
@container (max-width: 620px) {
  .button.is-tool { width: 28px; padding: 0; }
  .button.is-tool span, .spacer { display: none; }
  .toolbar { gap: 4px; }
  .search { flex: 1; }
  .footer span { padding: 0 8px; }
}
@container (max-width: 460px) {
  .brand { display: none; }
  .top { padding: 0 6px; }
  .tab { flex: auto; justify-content: center; gap: 3px; padding: 0 4px; }
}
`
