export interface Random {
  (): number
  pick<T>(choices: readonly T[]): T
}

export function seededRandom(seed: number): Random {
  const next = () => (seed = (seed * 48_271) % 2_147_483_647) / 2_147_483_647
  // A small seed's first numbers are small too.
  for (let skipped = 0; skipped < 8; skipped++) next()
  return Object.assign(next, {
    pick: <T>(choices: readonly T[]) => choices[Math.floor(next() * choices.length)],
  })
}
