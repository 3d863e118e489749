export function readCookies(): string {
  try {
    return document.cookie
  } catch {
    // A sandboxed frame has none.
    return ''
  }
}

/** In the form in which `cookiePartition` reads it. */
export function valueOf(name: string | undefined, cookies: string): string {
  const pairs = name ? cookies.split('; ').filter(pair => pair.startsWith(`${name}=`)) : []
  const values = pairs.map(pair => pair.slice(name!.length + 1))
  return values.filter(Boolean).join(';')
}
