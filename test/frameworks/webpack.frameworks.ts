import { describe, expect } from '../support/fixtures.js'
import { Project } from './project.js'
import { deploy, inManual, replaced, test, testOffline, testSetUp, type SetUp } from './set-up.js'
import { singlePageApp } from './single-page-app.js'

const project = Project.with({
  '@rspack/core': '2.3.7',
  'html-webpack-plugin': '5.6.8',
  webpack: '5.114.1',
  'webpack-cli': '7.3.3',
  'webpack-dev-server': '6.4.1',
})

const webpack: SetUp = {
  project,
  section: inManual('webpack'),
  sources(version, base, files) {
    const output = `default { output: { publicPath: '${base}', filename: '[name].[contenthash].js' },`
    return {
      ...files,
      'webpack.config.mjs': replaced(files['webpack.config.mjs'], 'default {', output),
      ...singlePageApp('src/index.js', `import './freshet.js'`, version, base),
    }
  },
  build: ['npx webpack --mode production'],
  folder: 'dist',
  devServer: 'npx webpack serve --mode development --host $HOST --port $PORT',
}

const RSPACK = `import { rspack } from '@rspack/core'
  import { FreshetPlugin } from 'freshet-cache/webpack'
  const plugins = [new rspack.HtmlRspackPlugin(), new FreshetPlugin()]
  rspack({ mode: 'production', output: { clean: true, publicPath: '/' }, plugins }, (error, stats) => {
    if (error || stats.hasErrors()) throw error ?? stats.toString()
  })`

describe('webpack', () => {
  testSetUp(webpack)
  testOffline({ ...webpack, build: ['node rspack.js'] }, 'it works offline under Rspack', '/', {
    'rspack.js': RSPACK,
  })

  test("earlier builds' files are not precached", async ({ origin }) => {
    await project.run('rm -rf dist')
    const logs = [(await deploy(webpack, origin, '1')).log, (await deploy(webpack, origin, '2')).log]
    const [first, second] = logs.map(log => /precaches \d+/.exec(log)[0])
    expect(second).toBe(first)
  })

  test('a worker that cannot start fails the build', async ({ origin }) => {
    const building = deploy(webpack, origin, '1', '/', { 'src/sw.js': 'document.title = 1' })
    await expect(building).rejects.toThrow('the worker cannot start: document is not defined')
  })
})
