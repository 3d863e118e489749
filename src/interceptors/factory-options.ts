import { checkOptions, type Rule } from '../../common/options.js'
import { isA } from '../../common/realms.js'

/** `checkOptions` for a function that makes an interceptor. Listed without its call, it is given each request. */
export function checkFactoryOptions<Options extends object>(
  name: string,
  options: Options,
  rules: Record<keyof Options, Rule>,
  required?: (keyof Options)[],
): void {
  if (isA(options, Request)) throw new TypeError(`${name} makes an interceptor. Write ${name}(), not ${name}`)
  checkOptions(name, options, rules, required)
}
