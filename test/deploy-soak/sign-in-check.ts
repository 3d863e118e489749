import type { Soak } from './soak.js'

/** After the session has ended, two reloads must reach the sign-in page, and signing in must reach the app. */
export async function expectSignIn({ host, visitor, journal }: Soak): Promise<void> {
  const tab = visitor.pickTab()
  const showsSignIn = () => tab.view.kind === 'sign-in page'
  await visitor.reload(tab)
  if (!showsSignIn()) await visitor.reload(tab)

  if (showsSignIn()) await visitor.signIn(tab)
  else journal.violation('signInArrives', `${tab.name} did not get the sign-in page`)
  // The run goes on even if the user could not sign in.
  host.proxy.renewSession()

  const leftBehind = visitor.tabs.filter(other => other !== tab && other.view.kind === 'sign-in page')
  for (const other of leftBehind) await visitor.reload(other)
}
