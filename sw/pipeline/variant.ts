import type { ResponseFacts } from '../policy/strategy.js'
import { browserAccepts } from '../policy/usable.js'
import { isInPreferredLanguage, isPlain, selectingValue } from '../policy/vary.js'
import { digest } from '../store/digest.js'
import type { EntryRecord } from '../store/record.js'

/** A request header's value as a record keeps it. Any header may hold a credential, so most are kept as digests. */
export async function variantValue(request: Request, name: string): Promise<string | null> {
  const value = selectingValue(request, name)
  return value === null || isPlain(name) ? value : digest(value)
}

/** The end of an entry's id. It is empty for the usual case, in which no request header selects the entry. */
export function variantId({ type, vary }: Pick<EntryRecord, 'type' | 'vary'>): string {
  const kind = type.startsWith('opaque') ? type : ''
  const present = vary.filter(([, value]) => value !== null)
  return kind + present.map(([name, value]) => `${name}: ${value}`).join('; ')
}

/** Whether the browser would accept a stored response for this request, and `Vary` allows it. */
export async function fits(request: Request, record: EntryRecord, facts: ResponseFacts): Promise<boolean> {
  if (!browserAccepts(request, record)) return false
  for (const [name, value] of record.vary) {
    if (value === (await variantValue(request, name))) continue
    const isBestLanguage = name === 'accept-language' && isInPreferredLanguage(request, facts.headers)
    if (!isBestLanguage) return false
  }
  return true
}
