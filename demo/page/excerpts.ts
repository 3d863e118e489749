const sources = import.meta.glob<string>(
  [
    '../worker/sw.ts',
    '../server/cart-group.ts',
    './main.tsx',
    './cart.tsx',
    './music-saver.ts',
    './steps/*.tsx',
  ],
  {
    query: '?raw',
    import: 'default',
    eager: true,
  },
)

const REGION = /^( *)\/\/ #region (.+)\n([^]*?)\n *\/\/ #endregion/gm

const isWorker = (path: string) => path.includes('/worker/')

/** The regions with this name, cut from the very files that the demo is built from. The worker's come first. */
export function excerptsFor(name: string): { file: string; code: string }[] {
  return Object.entries(sources)
    .sort(([a], [b]) => +isWorker(b) - +isWorker(a))
    .flatMap(([path, source]) => {
      const regions = [...source.replaceAll('\r', '').matchAll(REGION)]
        .filter(([, , names]) => names!.split(' ').includes(name))
        .map(([, indent, , code]) => code!.replace(new RegExp(`^${indent}`, 'gm'), ''))
      const file = path.replace(/^\.\.\//, '').replace(/^\./, 'page')
      return regions.length ? { file, code: regions.join('\n') } : []
    })
}
