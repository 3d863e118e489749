// These functions are sent to the page as text, so none can use anything from around it.

declare const self: Window & { config?: Promise<{ stamp: string }>; showsPrompt?: true; isLeaving?: true }

/** The stamp that each file showed, by path, or `null` if it did not load. */
export type Stamps = Record<string, string | null>

export type View =
  | { kind: 'app'; stamps: Stamps; headers: number | null }
  | { kind: 'sign-in page' }
  | { kind: 'other'; description: string }

export async function readView(): Promise<View> {
  if (document.forms.namedItem('signIn')) return { kind: 'sign-in page' }
  const root = document.documentElement
  if (!root.dataset.stamp) return { kind: 'other', description: `${location} ${root.innerText.slice(0, 80)}` }

  const stamps: Stamps = { '/index.html': root.dataset.stamp }
  for (const script of document.scripts) stamps[script.getAttribute('src')!] = script.dataset.stamp ?? null
  stamps['/theme.css'] = getComputedStyle(root).getPropertyValue('--stamp').trim().slice(1) || null
  const config = await self.config?.catch(() => undefined)
  stamps['/config.json'] = config?.stamp ?? null

  const headers = await new Promise<number | null>(resolve => {
    document.addEventListener('securitypolicyviolation', ({ originalPolicy }) => {
      resolve(Number(/headers-(\d+)/.exec(originalPolicy)?.[1]))
    })
    const image = new Image()
    image.onload = () => resolve(null)
    image.src = 'data:image/svg+xml,<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>'
  })
  return { kind: 'app', stamps, headers }
}

/** Loads each file as an app would: a chunk by `import()`, another script by a tag, and data by `fetch`. */
export async function loadFiles(paths: string[]): Promise<Stamps> {
  async function load(path: string): Promise<string | null> {
    if (path.endsWith('.json')) return (await (await fetch(path)).json()).stamp
    if (path.startsWith('/assets/')) return (await import(path)).default
    const script = document.createElement('script')
    script.src = path
    await new Promise((resolve, reject) => {
      script.onload = resolve
      script.onerror = reject
      document.head.append(script)
    })
    script.remove()
    return script.dataset.stamp ?? null
  }
  const stamps: Stamps = {}
  const loads = paths.map(async path => {
    stamps[path] = await load(path).catch(() => null)
  })
  await Promise.all(loads)
  return stamps
}

/** Resolves once the check, and any install that it starts, has succeeded or failed. */
export async function checkForUpdate(): Promise<void> {
  const registration = await navigator.serviceWorker.getRegistration()
  if (!registration) throw new Error('The registration is gone.')
  // It rejects if the worker throws, or its script is refused.
  await registration.update().catch(() => {})
  const worker = registration.installing
  while (worker?.state === 'installing') {
    await new Promise(resolve => worker.addEventListener('statechange', resolve, { once: true }))
  }
}

/** How many workers there are besides the active one. */
export async function countNewWorkers(): Promise<number> {
  const { installing, waiting } = (await navigator.serviceWorker.getRegistration()) ?? {}
  return [installing, waiting].filter(Boolean).length
}

export const precacheNames = async () => (await caches.keys()).filter(name => name.includes(':precache-'))

export const showsPrompt = () => self.showsPrompt === true

// The next two leave the page in a later task, so that the call can return first.

export function acceptUpdate(): void {
  self.isLeaving = true
  setTimeout(() => client.applyUpdate())
}

export function submitSignIn(): void {
  self.isLeaving = true
  setTimeout(() => document.forms.namedItem('signIn')!.submit())
}

export function hasNextPageLoaded(): boolean {
  // Firefox shows a blank page for a moment when the next one loads in another process.
  return !self.isLeaving && location.href !== 'about:blank' && document.readyState === 'complete'
}
