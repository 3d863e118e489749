import {
  appShell,
  cacheFirst,
  createWorker,
  forceTtl,
  httpCache,
  networkFirst,
  precache,
  revalidate,
  serveDownloads,
  staleWhileRevalidate,
  storeRanges,
  syncOutbox,
} from 'freshet-cache/sw'

// The tour shows each region beside the step that it names.
createWorker({
  maxBytes: 2 ** 20,
  // #region offline
  precache: precache({ shell: appShell() }),
  // #endregion
  // #region outbox
  outbox: syncOutbox(),
  // #endregion
  // #region downloads
  downloads: serveDownloads(),
  // #endregion
  routes: [
    // #region cache-first
    { name: 'prints', match: '/prints/*', strategy: cacheFirst() },
    // #endregion
    // #region network-first
    {
      name: 'stock',
      match: '/api/stock',
      strategy: networkFirst({ timeoutMs: 1500 }),
    },
    // #endregion
    // #region revalidate
    { name: 'catalog', match: '/api/catalog', strategy: revalidate() },
    // #endregion
    // #region stale-while-revalidate
    {
      name: 'auction',
      match: '/api/auction',
      strategy: staleWhileRevalidate(),
    },
    // #endregion
    // #region forced-ttl
    {
      name: 'cart',
      match: '/api/cart/:part?',
      strategy: forceTtl({ ttlSeconds: 300 }),
      invalidates: ['/api/cart'],
    },
    // #endregion
    // #region eviction
    {
      name: 'posters',
      match: '/posters/*',
      strategy: cacheFirst(),
      maxBytes: 100 * 1024,
    },
    // #endregion
    // #region ranges
    {
      name: 'samples',
      match: '/samples/*',
      strategy: httpCache(),
      ranges: storeRanges(),
    },
    // #endregion
    // #region http-cache sharing
    { name: 'api', match: '/api/*', strategy: httpCache() },
    // #endregion
  ],
}).listen({ exclusive: true })
