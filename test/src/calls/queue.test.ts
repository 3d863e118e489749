import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Queue, type QueueItem } from '../../../src/calls/queue.js'

const priorities = ['high', 'auto', 'low'] as const
const step = fc.oneof(
  fc.record({ host: fc.constantFrom('a', 'b', 'c'), priority: fc.constantFrom(...priorities) }),
  fc.nat(),
)

test('the queue keeps its limits, wastes no slot, and lets nobody overtake on a host', () => {
  fc.assert(
    fc.property(fc.array(step, { size: 'large' }), steps => {
      const queue = new Queue<QueueItem>({ maxCalls: 3, maxCallsPerHost: 2 })
      const items: QueueItem[] = []
      const rank = (item: QueueItem) => priorities.indexOf(item.priority) * 1e6 + items.indexOf(item)
      const onHost = (host: string) => [...queue.running].filter(item => item.host === host).length
      for (const step of steps) {
        if (typeof step === 'object') {
          const start = () => {
            expect(onHost(step.host)).toBeLessThanOrEqual(2)
            expect(
              queue.waiting.filter(other => other.host === step.host && rank(other) < rank(item)),
            ).toEqual([])
          }
          const item = { ...step, start }
          items.push(item)
          queue.add(item)
        } else if (items.length) queue.remove(items[step % items.length])
        expect(queue.running.size).toBeLessThanOrEqual(3)
        if (queue.running.size < 3) for (const { host } of queue.waiting) expect(onHost(host)).toBe(2)
      }
    }),
  )
})
