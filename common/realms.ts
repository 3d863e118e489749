/** `instanceof`, but also true of an object from another frame, which has classes of its own. */
export function isA<Instance>(value: unknown, type: new (...args: never[]) => Instance): value is Instance {
  if (value instanceof type) return true
  const tag = Object.prototype.toString.call(value).slice('[object '.length, -1)
  return tag === type.name || (tag === 'File' && type.name === 'Blob')
}
