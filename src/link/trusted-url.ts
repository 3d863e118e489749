/** The DOM's types lack it, and the class in `@types/trusted-types` has no public member to match. */
export type TrustedScriptUrl = object & { toString(): string }

/** By its tag, which also holds for one from another frame. */
export function isTrustedUrl(value: unknown): boolean {
  return Object.prototype.toString.call(value) === '[object TrustedScriptURL]'
}

/** Whether `register` refused a plain URL. Only the message tells, and "Sink type" is Firefox's. */
export function isUntrustedUrlError(error: unknown): boolean {
  return /TrustedScriptURL|Sink type/.test(String(error))
}
