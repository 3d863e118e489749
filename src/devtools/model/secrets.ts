const REDACTED = '[redacted]'

const SECRET_NAME =
  /auth(?!or(?!i[sz])|enticate)|cookie|token|secret|passw|passphrase|session|signature|credential|assertion|verifier|saml|(api|access|private|subscription).?key|[cx]srf|jwt/i
const SECRET_PARAMETER = /(^|[^a-z])(key|sig|code|state|nonce|sid|otp|pwd|pass|pin|ticket|hmac)\]?$/i
const JWT = /\beyJ[\w-]+\.[\w-]+\.[\w-]*/g

function decoded(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    // A stray `%` is no escape. The text is then checked as it is.
    return text
  }
}

/** Takes credentials out of a URL, or out of any text with URLs in it, and leaves the rest as it was. */
export function redactUrls(text: string, depth = 0): string {
  return text
    .replace(/\/\/[^/\s?#]*@/g, '//')
    .replace(JWT, REDACTED)
    .replace(/([?&#;])([^=?&#;\s]+)=([^&#\s>]*)/g, (whole, lead: string, name: string, value: string) => {
      const plainName = decoded(name)
      if (SECRET_NAME.test(plainName) || SECRET_PARAMETER.test(plainName)) return `${lead}${name}=${REDACTED}`
      // A parameter such as `next` can hold a URL with a secret of its own.
      const inner = decoded(value)
      return depth < 3 && redactUrls(inner, depth + 1) !== inner ? `${lead}${name}=${REDACTED}` : whole
    })
}

export const redactHeader = (name: string, value: string): string =>
  SECRET_NAME.test(name) || /-key$/i.test(name) || /^(bearer|basic) [\w.~+/=-]+$/i.test(value)
    ? REDACTED
    : redactUrls(value)
