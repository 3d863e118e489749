import { aFunction, aLimit, type Rule } from '../options.js'
import type { DeliveryOptions } from './types.js'

export type DeliverySettings = Required<Omit<DeliveryOptions, 'judge'>> & Pick<DeliveryOptions, 'judge'>

export const deliveryRules: Record<keyof DeliveryOptions, Rule> = {
  judge: aFunction,
  timeoutMs: aLimit,
  backoffMs: aLimit,
  maxBackoffMs: aLimit,
}

export function deliverySettings(options: DeliveryOptions): DeliverySettings {
  const { judge, timeoutMs = 60_000, backoffMs = 1000, maxBackoffMs = 60_000 } = options
  return { judge, timeoutMs, backoffMs, maxBackoffMs }
}
