import { addPrint, showCart } from '../cart.js'
import type { Step } from '../step.js'

export const outbox: Step = {
  id: 'outbox',
  title: 'A cart that works offline',
  watch:
    'Take the origin down, and add some prints. They wait in the outbox, even through a reload, and the panel’s Outbox tab lists them. When the origin is back, they arrive in order, once each.',
  enter(stage) {
    let latest = 0
    function redraw() {
      const drawing = ++latest
      void showCart({ ...stage, show: content => drawing === latest && stage.show(content) })
    }
    redraw()
    return stage.outbox.on('change', redraw)
  },
  actions: {
    'Take it down': () => fetch('/tour/outage', { method: 'PUT' }),
    'Add a print': addPrint,
    async 'Bring it back'({ outbox }) {
      await fetch('/tour/outage', { method: 'DELETE' })
      await outbox.flush()
    },
  },
}
