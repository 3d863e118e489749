import { DecodeError, urlOf } from '../../common/errors.js'
import { aString, checkOptions } from '../../common/options.js'
import { readText, type ReadTextOptions } from './read-text.js'
import { aSchema, validate, type Schema } from './schema.js'

export interface ReadJsonOptions<Result = unknown> extends ReadTextOptions {
  /**
   * Any Standard Schema, which checks the value and gives it its type.
   * @example readJson(response, { schema: z.object({ id: z.number() }) })
   */
  schema?: Schema<unknown, Result>
}

/**
 * The body as JSON, decoded as `readText` does it.
 * @example const user = await readJson(await client.fetch('/api/me'), { schema: User })
 */
export async function readJson<Result = unknown>(
  response: Response,
  options: ReadJsonOptions<Result> = {},
): Promise<Result> {
  checkOptions('readJson', options, { charset: aString, schema: aSchema })
  const { charset, schema } = options
  const text = await readText(response, { charset })
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (cause) {
    const why = text ? (cause as Error).message : 'the body is empty'
    throw new DecodeError(`Malformed JSON from ${urlOf(response)}: ${why}`, { cause })
  }
  return schema ? validate(schema, value, `The JSON from ${urlOf(response)}`) : (value as Result)
}
