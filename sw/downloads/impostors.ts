import type { ResponseHead } from '../../common/protocol.js'
import { isSamePage } from '../precache/sign-in.js'
import { extensionOf, isAssetUrl } from '../precache/urls.js'

const NEVER_A_PAGE =
  /^(json|mp[34d]|m4[asv]|webm|og[gav]|opus|wav|flac|aac|mov|mkv|ts|m3u8|vtt|srt|pdf|epub|zip|bin)$/

/** Why a successful response is not the file that was asked for. Sign-in pages and apps' shells come with a 200. */
export function whyNotTheFile(url: string, { headers, finalUrl }: ResponseHead): string | undefined {
  const isHtml = /^text\/html/i.test(new Headers(headers).get('content-type') ?? '')
  if (!isHtml) return
  if (finalUrl && !isSamePage(new URL(url), new URL(finalUrl))) {
    // The target's query may hold a token.
    const [target] = finalUrl.split('?', 1)
    return `the server redirected it to ${target}, which may be a sign-in page. If it is not, save that URL instead`
  }
  if (isAssetUrl(url) || NEVER_A_PAGE.test(extensionOf(url) ?? ''))
    return 'the server sent an HTML page in its place'
}
