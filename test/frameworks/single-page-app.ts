/** A two-page app with a router of its own, whose second page is a lazy chunk. */
export const singlePageApp = (entry: string, before: string, version: string, base: string) => ({
  [entry]: `${before}
    async function show() {
      const heading = location.pathname.endsWith('/about') ? (await import('./about.js')).default : 'Home ${version}'
      document.body.innerHTML = '<h1>' + heading + '</h1><a href="${base}">Home</a><a href="${base}about">About</a>'
      self.isRunning = true
    }
    addEventListener('click', event => {
      event.preventDefault()
      history.pushState(null, '', event.target.href)
      show()
    })
    show()`,
  'src/about.js': `export default 'About ${version}'`,
})
