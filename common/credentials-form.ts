/** Whether a page has a field for a password, or hands the user on to an identity provider. */
export const asksForCredentials = (html: string): boolean =>
  /<input\b[^>]*=\s*["']?(password|SAMLRequest)\b/i.test(html)
