import type { FixedReply } from '../support/server/reply.js'

export interface Refusal {
  by: 'redirect' | '401'
  /** With `pages`, the worker's script and the app's other files stay public. */
  guards: 'pages' | 'everything'
}

const SIGN_IN = '/sign-in'

const signInPage = (status: number): FixedReply => ({
  status,
  headers: { 'content-type': 'text/html', 'cache-control': 'no-store' },
  body: `<!doctype html><title>Sign in</title><form name="signIn" method="post" action="${SIGN_IN}"></form>`,
})

const redirect = (status: number, location: string): FixedReply => ({
  status,
  headers: { location, 'cache-control': 'no-store' },
})

const isPage = (path: string) => path.endsWith('.html') || !path.includes('.')

/** Stands before the host. Once the session has ended, it refuses requests until its form is posted. */
export class SignInProxy {
  #refusal: Refusal | undefined

  get isSignedIn(): boolean {
    return !this.#refusal
  }

  endSession(refusal: Refusal): void {
    this.#refusal = refusal
  }

  /** Its own answer, or `undefined` to let the request through. */
  answer(method: string, path: string): FixedReply | undefined {
    if (path === SIGN_IN) {
      if (method === 'POST') this.#refusal = undefined
      return this.isSignedIn ? redirect(303, '/') : signInPage(200)
    }
    if (!this.#refusal) return
    if (this.#refusal.guards === 'pages' && !isPage(path)) return
    return this.#refusal.by === '401' ? signInPage(401) : redirect(302, SIGN_IN)
  }

  /** As when the user signs in by way of another app. */
  renewSession(): void {
    this.#refusal = undefined
  }
}
