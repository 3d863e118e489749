import type { Random } from '../support/random.js'

/** Draws in random order, but every card once before any comes again. So a short run meets them all. */
export function deck<T>(random: Random, cards: readonly T[]): () => T {
  const left: T[] = []
  return () => {
    if (!left.length) left.push(...cards)
    const [card] = left.splice(Math.floor(random() * left.length), 1)
    return card
  }
}
