import { asksForCredentials } from '../credentials-form.js'
import type { NewWrite, Reply } from './stored-write.js'
import type { Verdict } from './types.js'

export interface Judgement {
  verdict: Verdict
  reason: string
}

const MAX_TEXT_BYTES = 2 ** 16
const SIGN_IN_WORDS =
  /(^|[/._-])(log[_-]?[io]n|sign[_-]?[io]n|sso|saml2?|oauth2?|openid|auth|authori[sz]e|authenticate|sessions?\/new)([/._-]|$)/i
const FORM_TYPE = /^(multipart\/form-data|application\/x-www-form-urlencoded)/i

export const textOf = ({ body }: Reply): string => new TextDecoder().decode(body?.slice(0, MAX_TEXT_BYTES))

/** What the outbox itself makes of an answer. */
export function judgeReply(write: NewWrite, reply: Reply): Judgement {
  const { status, finalUrl } = reply
  const answered = `the server answered ${status}`
  if (status === 401) return { verdict: 'signIn', reason: answered }
  if (status >= 500 || status === 408 || status === 429) return { verdict: 'retry', reason: answered }
  if (finalUrl && isSignInPage(write, reply, new URL(finalUrl))) {
    return { verdict: 'signIn', reason: `the server redirected to ${finalUrl.split('?', 1)[0]}` }
  }
  if (status === 409 && write.conflictsLeft > 0) {
    return { verdict: 'retry', reason: `${answered}, and may still be working on an earlier try` }
  }
  return { verdict: status >= 200 && status < 300 ? 'delivered' : 'failed', reason: answered }
}

/** In doubt it is one, as a write that waits can be seen, and one that is wrongly called delivered is lost. */
function isSignInPage({ url, init }: NewWrite, reply: Reply, target: URL): boolean {
  const { origin, pathname } = new URL(url)
  const isSignInUrl = SIGN_IN_WORDS.test(target.pathname) && !SIGN_IN_WORDS.test(pathname)
  const isPage = /^text\/html/i.test(new Headers(reply.headers).get('content-type') ?? '')
  if (isSignInUrl || !isPage) return isSignInUrl
  // Only a form is answered with a page.
  const isForm = FORM_TYPE.test(new Headers(init.headers).get('content-type') ?? '')
  return !isForm || target.origin !== origin || asksForCredentials(textOf(reply))
}
