import { aUrl, checkOptions, checkValue, oneOf } from '../../common/options.js'

interface PreconnectOptions {
  /**
   * What the calls to come will use, as browsers keep connections with and without credentials apart.
   * `'same-origin'` by default, as for `fetch`.
   * @example preconnect('https://api.example.com', { credentials: 'include' })
   */
  credentials?: RequestCredentials
}

/**
 * Asks the browser to open a connection to the URL's origin now. It is a hint, and does nothing outside a page.
 * @example preconnect('https://api.example.com')
 */
export function preconnect(url: string | URL, options: PreconnectOptions = {}): void {
  checkValue('preconnect: url', url, aUrl)
  checkOptions('preconnect', options, { credentials: oneOf('omit', 'same-origin', 'include') })
  if (typeof document === 'undefined') return
  const { credentials = 'same-origin' } = options
  const { origin } = new URL(url, document.baseURI)
  const link = Object.assign(document.createElement('link'), { rel: 'preconnect', href: origin })
  if (credentials === 'omit' || (credentials === 'same-origin' && origin !== location.origin)) {
    link.crossOrigin = 'anonymous'
  }
  // A new element asks again, in case the connection that an earlier one opened has been closed.
  for (const earlier of document.head.querySelectorAll('link[rel=preconnect]')) {
    if (earlier.isEqualNode(link)) earlier.remove()
  }
  document.head.append(link)
}
