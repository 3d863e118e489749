const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta name="color-scheme" content="light dark">
<title>You are offline</title>
<body style="font: 1.1rem/1.5 system-ui; max-width: 30rem; margin: 20vh auto; padding: 0 1rem">
<h1>You are offline</h1>
<p>This page is not stored on this device. Reload it when you are back online.</p>`

/** For a site that has no offline page of its own. */
export const builtInOfflinePage = (): Response =>
  new Response(PAGE, { status: 503, headers: { 'content-type': 'text/html; charset=utf-8' } })
