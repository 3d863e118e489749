import type { Activities } from './activities.js'
import type { Build } from './build.js'
import type { Deployment } from './host.js'
import { expectSignIn } from './sign-in-check.js'
import type { Soak } from './soak.js'

/** How many versions a rollback may go back. */
const ROLLBACK_REACH = 3

/** Each kind of deploy, by name. */
export function deployKinds(soak: Soak, activities: Activities): Record<string, () => unknown> {
  const { random, builder, host, visitor, journal } = soak

  function put(change: Partial<Deployment>) {
    host.deployment = { ...host.deployment, ...change }
    const { files, worker, headers } = host.deployment
    journal.note(
      `  the host has the files of ${files.name}, the worker of ${worker.name}, headers ${headers}`,
    )
  }
  const putWhole = (build: Build) => put({ files: build, worker: build })
  const putNewHeaders = () => put({ headers: host.deployment.headers + 1 })

  async function checkForUpdate() {
    const tab = visitor.pickTab()
    if (tab.view.kind !== 'other') await visitor.checkForUpdate(tab)
  }

  async function putBroken(build: Build) {
    putWhole(build)
    await checkForUpdate()
  }

  async function putInHalves(first: 'files' | 'worker') {
    const build = builder.withAnyFilesChanged()
    put({ [first]: build })
    await checkForUpdate()
    await visitor.open(random.pick(['open a deep link', 'open the home page'] as const))
    await activities.doOne()
    putWhole(build)
  }

  function rollBack() {
    const earlier = builder.builds.filter(build => !build.flaw && build !== host.deployment.files)
    putWhole(random.pick(earlier.slice(-ROLLBACK_REACH)))
  }

  /** With no hash to check, only the redirect tells the install that the page is not the app's. */
  async function putWhileSignedOut() {
    activities.endSession({ by: 'redirect', guards: 'pages' })
    putWhole(builder.withAnyFilesChanged('page has no hash'))
    await checkForUpdate()
    await expectSignIn(soak)
    // Without a hash, an install that the next deploy overtook could not tell the two pages apart.
    await checkForUpdate()
  }

  return {
    'deploy an added file': () => putWhole(builder.withFileAdded()),
    'deploy a removed file': () => putWhole(builder.withFileRemoved()),
    'deploy changed files with hashed names': () => putWhole(builder.withHashedFilesChanged()),
    'deploy changed files with fixed names': () => putWhole(builder.withFixedNamesChanged()),
    'deploy changed files of both kinds': () => putWhole(builder.withAnyFilesChanged()),
    'deploy new headers alone': putNewHeaders,
    'deploy new headers and files'() {
      putWhole(random() < 0.5 ? builder.withFixedNamesChanged() : builder.withAnyFilesChanged())
      putNewHeaders()
    },
    'deploy a worker that throws': () => putBroken(builder.withAnyFilesChanged('worker throws')),
    'deploy without a listed file': () => putBroken(builder.withAnyFilesChanged('file missing')),
    'deploy a rollback': rollBack,
    'deploy the worker ahead of the files': () => putInHalves('worker'),
    'deploy the files ahead of the worker': () => putInHalves('files'),
    'deploy a page with no hash, while signed out': putWhileSignedOut,
  }
}
