import type { Switches } from '../../index.js'
import { formatMs } from '../format.js'
import type { Session } from '../model/session.js'

const LATENCIES_MS = [100, 500, 1000, 2000, 5000]

export function describeSwitches({ offline, latencyMs, bypass }: Switches): string {
  const parts: string[] = []
  if (offline) parts.push('offline')
  if (latencyMs) parts.push(`+${formatMs(latencyMs)} latency`)
  if (bypass) parts.push('cache bypassed')
  return parts.join(', ')
}

export function SwitchBar({ session }: { session: Session }) {
  const { switches } = session
  const set = (change: Switches) => session.simulate({ ...session.switches, ...change })
  const toggle = (name: 'offline' | 'bypass', label: string, title: string) => (
    <button
      type="button"
      class="switch"
      role="switch"
      title={title}
      aria-checked={!!switches[name]}
      onClick={() => set({ [name]: !switches[name] })}
    >
      <i />
      {label}
    </button>
  )
  return (
    <div class="switches" role="group" aria-label="Switches">
      {toggle('offline', 'Offline', "Fail the worker's network requests")}
      {toggle('bypass', 'Bypass', 'Neither use nor fill the cache')}
      <select
        aria-label="Added latency"
        class={switches.latencyMs ? 'is-on' : undefined}
        value={switches.latencyMs ?? 0}
        onChange={event => set({ latencyMs: Number(event.currentTarget.value) })}
      >
        <option value={0}>No latency</option>
        {LATENCIES_MS.map(ms => (
          <option key={ms} value={ms}>
            +{formatMs(ms)}
          </option>
        ))}
      </select>
    </div>
  )
}
