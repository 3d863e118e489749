import { isHtml, LOCATION, policyOf, toStored } from './headers.js'
import { isServersShell, readIfLikeShell } from './other-shell.js'
import { isSignInPage } from './sign-in.js'

/** What the server's 200 for a navigation is, beside the precached page that could answer it. */
export type ServerPage = 'the same' | 'another version' | 'a sign-in page' | 'another page'

export interface OwnPage {
  url: string
  /** Its body has been read. */
  stored: Response
  body: ArrayBuffer
  html: string
}

/** For a URL that is the app's: whatever else comes, short of a sign-in page, is from another deploy. */
export async function compareWithPage(response: Response, own: OwnPage): Promise<ServerPage> {
  const html = await response.clone().text()
  if (html === own.html) return 'the same'
  return isSignInPage(html, own.html) ? 'a sign-in page' : 'another version'
}

/** For a URL at which the server may have a page of its own. */
export async function compareWithShell(response: Response, own: OwnPage): Promise<ServerPage> {
  const html = isHtml(response) && (await readIfLikeShell(response, own.body.byteLength))
  if (html === own.html) return 'the same'
  if (!html || isSignInPage(html, own.html)) return 'another page'
  return (await isServersShell(html, own.url, own.stored)) ? 'another version' : 'another page'
}

export const hasNewPolicy = (response: Response, own: OwnPage): boolean =>
  policyOf(response) !== policyOf(own.stored)

/** The precached page, under the headers that the server has just sent with the same bytes. */
export const withHeadersOf = (response: Response, own: OwnPage): Response =>
  toStored(own.body, response, own.stored.headers.get(LOCATION))
