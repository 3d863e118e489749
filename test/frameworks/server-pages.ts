import { expect } from '../support/fixtures.js'
import type { Sources } from '../vite-plugin/project.js'
import { deploy, test, type SetUp } from './set-up.js'
import { Visitor } from './visitor.js'

/**
 * @param pages Rendered on request, with links to the first two: `news`, `sport` and `unseen` with those headings,
 * and `account`, whose heading is `Hello` and the cookie `user`, or `stranger`.
 */
export function testServerPages(
  setUp: SetUp,
  pages: Sources,
  check?: (visitor: Visitor) => Promise<void>,
): void {
  test('visited pages open offline, others get the offline page, and none is a user’s', async ({
    site,
    origin,
  }) => {
    await deploy(setUp, origin, '1', '/', pages)
    const visitor = await Visitor.open(site, '/news')
    const { app } = visitor
    await app.run(() => void (document.cookie = 'user=Alice; path=/'))
    await visitor.goto('/account', 'Hello Alice')
    expect(await visitor.followLink('sport', 'sport')).toBe(true)
    await visitor.untilCopied(['/news', '/account', '/sport'], setUp.formsOfPage ?? 1)

    await app.run(() => void (document.cookie = 'user=Bob; path=/'))
    await visitor.goOffline(origin)
    await visitor.goto('/sport', 'sport')
    await visitor.goto('/account', 'Hello stranger')
    expect(await visitor.followLink('news', 'news')).toBe(true)
    await visitor.goto('/news', 'news')
    await app.goto('/unseen')
    expect(await app.run(() => document.querySelector('h1').textContent)).toBe('You are offline')
    expect(await visitor.storedText()).not.toContain('Alice')
    await check?.(visitor)
  })
}
