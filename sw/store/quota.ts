export const isQuotaError = (error: unknown): boolean =>
  (error as Error | undefined)?.name === 'QuotaExceededError'
