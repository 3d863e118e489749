import { copyProject, run } from '../recipes/tarball.js'
import { inProject } from '../vite-plugin/project.js'

/** Runs `work` on a git repository of the tree as it is now, with nothing installed or built. */
export const inClone = <T>(work: (root: string) => Promise<T>): Promise<T> =>
  inProject({}, async root => {
    await copyProject(root)
    const identity = '-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false'
    await run(`git init --quiet && git add --all && git ${identity} commit --quiet --message=copy`, root)
    return work(root)
  })
