import { isInPreferredLanguage, isPlain, selectingValue } from '../policy/vary.js'
import type { ResponseFacts } from '../policy/strategy.js'
import { digest } from '../store/digest.js'
import type { EntryRecord } from '../store/record.js'

/** Any header may hold a credential, so all but a harmless few are kept as digests. */
export async function variantValue(request: Request, name: string): Promise<string | null> {
  const value = selectingValue(request, name)
  return value === null || isPlain(name) ? value : digest(value)
}

/** The end of an entry's id. It is empty for the usual case, in which no request header selects the entry. */
export const variantId = ({ type, vary }: Pick<EntryRecord, 'type' | 'vary'>): string =>
  (type.startsWith('opaque') ? type : '') +
  vary.flatMap(([name, value]) => (value === null ? [] : `${name}: ${value}`)).join('; ')

/** Whether the browser would accept a stored response for this request, and `Vary` allows it. */
export async function fits(
  request: Request,
  { type, finalUrl, vary }: EntryRecord,
  facts: ResponseFacts,
): Promise<boolean> {
  const { mode, redirect } = request
  if (type === 'opaque' && mode !== 'no-cors') return false
  if (type === 'opaqueredirect' && mode !== 'navigate') return false
  if (
    finalUrl &&
    ((redirect !== 'follow' && mode !== 'navigate') || (type === 'cors' && mode === 'same-origin'))
  )
    return false
  for (const [name, value] of vary) {
    if (value === (await variantValue(request, name))) continue
    if (name !== 'accept-language' || !isInPreferredLanguage(request, facts.headers)) return false
  }
  return true
}
