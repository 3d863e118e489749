import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { projectRoot } from '../support/entry-points.js'

export interface Recipe {
  /** The lines of each of its `sh` blocks. */
  scripts: string[][]
  /** Each block whose first line is a comment with a file's name, by that name. */
  files: Record<string, string>
}

/** The code under one heading of a Markdown file. */
export async function readRecipe(file: string, heading: string): Promise<Recipe> {
  const sections = (await readFile(join(projectRoot, file), 'utf8')).split(/^##+ /m)
  const section = sections.find(text => text.split(/\r?\n/, 1)[0] === heading)
  if (!section) throw new Error(`${file} has no heading "${heading}"`)
  const recipe: Recipe = { scripts: [], files: {} }
  for (const [, language, code] of section.matchAll(/^```(\w+)\r?\n(.*?)^```/gms)) {
    const name = /^(?:\/\/|<!--) ([\w/.-]+\.\w+)/.exec(code!)?.[1]
    if (language === 'sh') recipe.scripts.push(code!.trim().split(/\r?\n/))
    else if (name) recipe.files[name] = code!
  }
  return recipe
}
