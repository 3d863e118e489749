export const controls = `
button, input, select { font: inherit; color: inherit; margin: 0; }
button { padding: 0; border: 0; background: none; cursor: pointer; white-space: nowrap; }
.icon {
  flex: none; width: 14px; height: 14px; vertical-align: -2px;
  fill: none; stroke: currentColor; stroke-width: 1.5; stroke-linecap: round; stroke-linejoin: round;
}

.button, select, .search {
  flex: none; height: 26px; border: 1px solid var(--edge); border-radius: 6px; background: var(--ground);
}
.button { display: inline-flex; align-items: center; justify-content: center; gap: 5px; padding: 0 9px; color: var(--text); }
.button:hover { background: var(--hover); }
.button[aria-disabled=true] { opacity: .45; cursor: default; }
.button.is-tool, .button.is-icon { border-color: transparent; background: none; }
.button.is-tool:hover, .button.is-icon:hover { background: var(--line); }
.button.is-icon { width: 26px; padding: 0; }
.button.is-danger { border-color: var(--failed); background: var(--failed); color: var(--ground); }

select {
  appearance: none; padding: 0 24px 0 8px; cursor: pointer;
  background:
    linear-gradient(45deg, transparent 50%, var(--muted) 50%) right 13px center / 4px 4px no-repeat,
    linear-gradient(135deg, var(--muted) 50%, transparent 50%) right 9px center / 4px 4px no-repeat,
    var(--ground);
}
select.is-on { border-color: var(--stale); color: var(--stale); font-weight: 600; }
.search { flex: 0 1 260px; min-width: 0; display: flex; align-items: center; gap: 6px; padding: 0 7px; color: var(--muted); }
.search:focus-within { border-color: var(--accent); outline: 1px solid var(--accent); }
.search input { flex: 1; width: 0; padding: 0; border: 0; outline: 0; background: none; color: var(--text); appearance: none; }
::placeholder { color: var(--muted); opacity: 1; }

.switch { display: inline-flex; align-items: center; gap: 6px; height: 26px; padding: 0 6px; border-radius: 6px; }
.switch i { width: 24px; height: 14px; padding: 2px; border-radius: 7px; background: var(--edge); }
.switch i::before {
  content: ''; display: block; width: 10px; height: 10px; border-radius: 50%; background: #fff; transition: translate .12s;
}
.switch[aria-checked=true] { color: var(--stale); }
.switch[aria-checked=true] i { background: var(--stale); }
.switch[aria-checked=true] i::before { translate: 10px; background: var(--ground); }

.badge {
  display: inline-block; padding: 0 7px; border-radius: 9px; font-size: 11px; line-height: 18px; font-weight: 500;
  white-space: nowrap; color: var(--tone); background: color-mix(in srgb, var(--tone) 13%, var(--ground));
}
.badge.pending { background: none; outline: 1px dashed var(--edge); outline-offset: -1px; }
.meter { display: block; height: 6px; border-radius: 3px; background: var(--line); overflow: hidden; }
.meter span { display: block; height: 100%; min-width: 3px; border-radius: 3px; background: var(--tone, var(--accent)); }

@media (prefers-reduced-motion: reduce) { .switch i::before { transition: none; } }
@media (forced-colors: active) { .meter, .switch i, .legend i { forced-color-adjust: none; } }
`
