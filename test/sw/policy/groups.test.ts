// @vitest-environment node
import { expect, test } from 'vitest'
import { groupsInvalidatedBy, groupsJoinedBy } from '../../../sw/policy/groups.js'

const URL = 'https://shop.example/cart'
const namesIn = value => groupsJoinedBy({ headers: [['cache-groups', value]] }, URL).map(({ group }) => group)

test.for([
  ['"cart"', ['cart']],
  ['"cart","Cart",\t "user 7"', ['cart', 'Cart', 'user 7']],
  ['"a, b"', ['a, b']],
  [String.raw`"say \"hi\"", "back\\slash"`, ['say "hi"', 'back\\slash']],
  ['"cart";since=7;new, "user"', ['cart', 'user']],
  ['', []],
])('%s names %j', ([value, names]) => {
  expect(namesIn(value)).toEqual(names)
})

test.for([
  'cart',
  "'cart'",
  '"cart',
  '"cart",',
  '"cart" "user"',
  '"cart", user',
  '"cart", 7',
  '("cart" "user")',
  '%"cart"',
  '"café"',
  String.raw`"a\nb"`,
])('%s is ignored', value => {
  expect(namesIn(value)).toEqual([])
})

test('each header is read apart from the other, and for the origin that sent it', () => {
  const headers = [
    ['cache-group-invalidation', '"changed"'],
    ['cache-groups', '"joined"'],
  ]
  expect(groupsJoinedBy({ headers }, URL)).toEqual([{ group: 'joined', origin: 'https://shop.example' }])
  expect(groupsInvalidatedBy({ headers, finalUrl: 'https://shop.example:8443/x' }, URL)).toEqual([
    { group: 'changed', origin: 'https://shop.example:8443' },
  ])
})
