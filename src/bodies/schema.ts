import type { Rule } from '../../common/options.js'

interface Issue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

type Verdict<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] }

/** What Freshet uses of Standard Schema, version 1, which Zod, Valibot, ArkType and others implement. */
export interface Schema<Input = unknown, Output = Input> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Verdict<Output> | Promise<Verdict<Output>>
    readonly types?: { readonly input: Input; readonly output: Output } | undefined
  }
}

export type InputOf<S> = S extends Schema<infer Input, unknown> ? Input : never
export type OutputOf<S> = S extends Schema<unknown, infer Output> ? Output : never

/** A schema refused a value. */
export class ValidationError extends Error {
  override readonly name = 'ValidationError'
  /** As the schema reported them. */
  readonly issues: readonly Issue[]

  constructor(subject: string, issues: readonly Issue[]) {
    const shown = issues.slice(0, 3).map(({ path, message }) => {
      const keys = path?.map(step => String(typeof step === 'object' ? step.key : step)).join('.')
      return keys ? `${keys}: ${message}` : message
    })
    super(`${subject} does not fit its schema: ${shown.join('; ')}${issues.length > 3 ? '; …' : ''}`)
    this.issues = issues
  }
}

export const aSchema: Rule = [
  'a Standard Schema',
  value => typeof (value as Partial<Schema> | null | undefined)?.['~standard']?.validate === 'function',
]

export async function validate<Output>(
  schema: Schema<unknown, Output>,
  value: unknown,
  subject: string,
): Promise<Output> {
  const verdict = await schema['~standard'].validate(value)
  if (verdict.issues) throw new ValidationError(subject, verdict.issues)
  return verdict.value
}

/**
 * Stands where a schema would, to state a type without checking it.
 * @example endpoint(client, { path: '/users/:id', result: shape<User>() })
 */
export const shape = <Type>(): Schema<Type> => ({
  '~standard': { validate: value => ({ value: value as Type }) },
})
