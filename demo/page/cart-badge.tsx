import type { WatchState } from 'freshet-cache'
import type { Api } from '../shop.js'

type State = WatchState<Api['/api/badge']>

function noteOf({ data, error }: State): string {
  if (!data) return error ? 'The cart could not be read' : 'Reading the cart…'
  const note = `${data.count === 1 ? 'print' : 'prints'} in the cart, for $${data.total}`
  return error ? `${note}, when last read` : note
}

export const CartBadge = ({ state }: { state: State }) => (
  <p class="headline">
    <span class="cart-badge">
      <svg viewBox="0 0 24 24" aria-hidden="true">
        <path d="M2 4h3l2.5 11h11L21 7H6" />
        <circle cx="9" cy="19" r="1.25" />
        <circle cx="17" cy="19" r="1.25" />
      </svg>
      {state.data && <b key={state.data.count}>{state.data.count}</b>}
    </span>
    <span>{noteOf(state)}</span>
  </p>
)
