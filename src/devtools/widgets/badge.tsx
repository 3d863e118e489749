import { OUTCOMES, type Outcome } from '../model/call.js'

export const Badge = ({ outcome, label = OUTCOMES[outcome] }: { outcome: Outcome; label?: string }) => (
  <span class={`badge ${outcome}`}>{label}</span>
)
