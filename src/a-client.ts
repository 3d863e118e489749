import type { Rule } from '../common/options.js'
import type { Client } from './client.js'

export const aClient: Rule = [
  'the result of createClient()',
  value => !!(value as Client | null)?.parts?.link,
]
