// Times `buildManifest` on 5,000 files of growing size, and shows how much memory the process has needed by then.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buildManifest } from '../build/index.js'

const FILES = 5000
const FOLDERS = 50
const ROUNDS = 5

console.log('| Each file | Median | Peak memory |\n|---|---|---|')
for (const kilobytes of [2, 20, 200]) {
  const site = mkdtempSync(join(tmpdir(), 'freshet-bench-'))
  const content = Buffer.alloc(kilobytes * 1000, 'a')
  for (let folder = 0; folder < FOLDERS; folder++) mkdirSync(join(site, `${folder}`))
  for (let file = 0; file < FILES; file++) writeFileSync(join(site, `${file % FOLDERS}/${file}.js`), content)
  const times = []
  for (let round = 0; round < ROUNDS; round++) {
    const startedAt = performance.now()
    const { files } = await buildManifest(site)
    times.push(performance.now() - startedAt)
    if (files.length !== FILES) throw new Error(`Only ${files.length} files were listed`)
  }
  rmSync(site, { recursive: true })
  const median = times.sort((one, other) => one - other)[ROUNDS >> 1]
  console.log(
    `| ${kilobytes} KB | ${median.toFixed(0)} ms | ${(process.resourceUsage().maxRSS / 1024).toFixed(0)} MB |`,
  )
}
