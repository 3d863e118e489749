import type { Tab } from './driver.js'

/** Calls `fn` in the tab. It is sent as text, so it cannot use variables from around it. */
export async function run<Args extends unknown[], Result>(
  tab: Tab,
  fn: ((...args: Args) => Result) | string,
  ...args: Args
): Promise<Awaited<Result>> {
  return decodeOutcome(await tab.evaluate(encodeCall(fn, args))) as Awaited<Result>
}

/** An expression that makes the call and resolves to its outcome as text, alike in every engine. */
export function encodeCall(fn: { toString(): string }, args: unknown[]): string {
  // tsx wraps named functions in `__name`, and vitest renames `import()`.
  return `(async () => {
    const __name = fn => fn
    const __vite_ssr_dynamic_import__ = url => import(url)
    const encode = outcome => JSON.stringify(outcome, ${tag})
    try {
      return encode({ value: await (${fn})(...${toSource(args)}) })
    } catch (error) {
      return encode({ error: { name: error?.name, message: error?.message ?? String(error), stack: error?.stack } })
    }
  })()`
}

export function decodeOutcome(text: string): unknown {
  const { value, error } = JSON.parse(text, untag) as { value?: unknown; error?: Partial<Error> }
  if (!error) return value
  const thrown = Object.assign(new Error(error.message), { name: error.name ?? 'Error' })
  if (error.stack) thrown.stack += `\nIn the browser: ${error.stack.replaceAll(/^\s*at /gm, '  ')}`
  throw thrown
}

function toSource(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (value instanceof Uint8Array) return `new Uint8Array([${value.join()}])`
  if (Array.isArray(value)) return `[${value.map(toSource).join()}]`
  if (typeof value !== 'object' || value === null || value instanceof RegExp) return String(value)
  if (value instanceof Date) return `new Date(${value.getTime()})`
  const fields = Object.entries(value).map(([key, field]) => `${JSON.stringify(key)}: ${toSource(field)}`)
  return `{${fields.join()}}`
}

function tag(this: unknown, _key: string, value: unknown) {
  if (value === undefined && Array.isArray(this)) return { __undefined: true }
  if (typeof value === 'number' && !Number.isFinite(value)) return { __number: String(value) }
  if (value instanceof Uint8Array) return { __bytes: Array.from(value) }
  if (value instanceof Error) return { ...value, name: value.name, message: value.message }
  return value
}

function untag(_key: string, value: unknown) {
  if (typeof value !== 'object' || value === null) return value
  if ('__undefined' in value) return undefined
  if ('__number' in value) return Number(value.__number)
  if ('__bytes' in value) return Uint8Array.from(value.__bytes as number[])
  return value
}
