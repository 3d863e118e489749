const PATHS = {
  logo: 'M1.5 5.5c2.2-2.6 4.3 2.6 6.5 0s4.3 2.6 6.5 0M1.5 10.5c2.2-2.6 4.3 2.6 6.5 0s4.3 2.6 6.5 0',
  pause: 'M5.5 3.5v9M10.5 3.5v9',
  play: 'M5 3l8 5-8 5z',
  clear: 'M8 2.5a5.5 5.5 0 100 11 5.5 5.5 0 000-11zM4.2 11.8l7.6-7.6',
  download: 'M8 2.5v8M4.5 7l3.5 3.5L11.5 7M3 13.5h10',
  close: 'M4 4l8 8M12 4l-8 8',
  search: 'M7 2.5a4.5 4.5 0 100 9 4.5 4.5 0 000-9zM10.5 10.5l3 3',
  trash: 'M3 4.5h10M6.5 4.5v-2h3v2M4.5 4.5l.5 9h6l.5-9',
  refresh: 'M13 8a5 5 0 11-1.6-3.7M12 1.8v3h-3',
  warning: 'M8 2.2l6.3 11.3H1.7zM8 6.5v3M8 11.5v.1',
  up: 'M4.5 9.5L8 6l3.5 3.5',
  down: 'M4.5 6.5L8 10l3.5-3.5',
}

export type IconName = keyof typeof PATHS

export const Icon = ({ name }: { name: IconName }) => (
  <svg class="icon" viewBox="0 0 16 16" aria-hidden="true">
    <path d={PATHS[name]} />
  </svg>
)
