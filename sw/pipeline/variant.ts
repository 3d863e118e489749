import type { ResponseFacts } from '../policy/strategy.js'
import { browserAccepts } from '../policy/usable.js'
import {
  asSetByApp,
  browserSetting,
  isInPreferredLanguage,
  isPlain,
  selectingValue,
  type VaryingRequest,
} from '../policy/vary.js'
import { digest } from '../../common/digest.js'
import type { EntryRecord } from '../store/record.js'

/** Starts a value that is the browser's setting. A new setting replaces the entry, and makes no variant. */
const SETTING = 'browser: '

/** What a record keeps of the header that the server gets. */
export async function variantValue(request: Request, name: string): Promise<string | null> {
  const byApp = asSetByApp(request, navigator)
  const setting = browserSetting(name, navigator)
  return setting !== undefined && !byApp.headers.has(name) ? SETTING + setting : visibleValue(byApp, name)
}

/** Any header may hold a credential, so most are kept as digests. */
async function visibleValue(request: VaryingRequest, name: string): Promise<string | null> {
  const value = selectingValue(request, name)
  return value === null || isPlain(name) ? value : digest(value)
}

/** The end of an entry's id. It is empty for the usual case, in which no request header selects the entry. */
export function variantId({ type, vary }: Pick<EntryRecord, 'type' | 'vary'>): string {
  const kind = type.startsWith('opaque') ? type : ''
  const present = vary.filter(([, value]) => value !== null && !value.startsWith(SETTING))
  return kind + present.map(([name, value]) => `${name}: ${value}`).join('; ')
}

/** Whether the browser would accept a stored response for this request, and `Vary` allows it. */
export async function fits(request: Request, record: EntryRecord, facts: ResponseFacts): Promise<boolean> {
  if (!browserAccepts(request, record, facts.headers)) return false
  for (const [name, value] of record.vary) {
    if (value === (await variantValue(request, name))) continue
    // Version 0.1.0 kept what the request showed, whoever had set it.
    if (value === (await visibleValue(request, name))) continue
    const isBestLanguage = name === 'accept-language' && isInPreferredLanguage(request, facts.headers)
    if (!isBestLanguage) return false
  }
  return true
}
