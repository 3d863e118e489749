/** For faults of WebKit's that no test of a feature shows. Chromium's user agent names WebKit too. */
export const isWebKit = (): boolean => /AppleWebKit\/(?!.*Chrome\/)/.test(navigator.userAgent)

export const isChromium = (): boolean => navigator.userAgent.includes('Chrome/')
