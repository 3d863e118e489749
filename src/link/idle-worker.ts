import { SWITCHED_OFF } from '../../common/protocol.js'
import { isTrustedUrl, isUntrustedUrlError, type TrustedScriptUrl } from './trusted-url.js'
import type { WorkerLocation } from './worker-location.js'

interface Policy {
  createScriptURL(scriptUrl: string): TrustedScriptUrl | string
}

interface PolicyFactory {
  createPolicy(name: string, rules: Policy): Policy
  /** A page may allow each name only once, so the policy is kept with the page, for every copy of Freshet. */
  freshetPolicy?: Policy
}

/** Registers the script again, with the mark in its URL for which `createWorker` does nothing. */
export async function registerIdleWorker(
  scriptUrl: string,
  scope: string,
  { workerUrl, workerType }: WorkerLocation,
): Promise<void> {
  const register = (url: string | TrustedScriptUrl) =>
    navigator.serviceWorker.register(url as string, { scope, type: workerType })
  // A page cannot ask whether it enforces Trusted Types, and a wrong guess either way is reported as a violation.
  const isKnownToNeedTrust = isTrustedUrl(workerUrl)
  try {
    await register(isKnownToNeedTrust ? getPolicy().createScriptURL(scriptUrl) : idleUrlOf(scriptUrl))
  } catch (error) {
    if (isKnownToNeedTrust || !isUntrustedUrlError(error)) throw error
    await register(getPolicy().createScriptURL(scriptUrl))
  }
}

/** This is all that the policy can vouch for. */
function idleUrlOf(scriptUrl: string): string {
  const url = new URL(scriptUrl)
  if (url.origin !== location.origin) throw new TypeError(`${scriptUrl} is not a worker of this origin`)
  url.searchParams.set(SWITCHED_OFF, '')
  return url.href
}

function getPolicy(): Policy {
  const { trustedTypes } = globalThis as unknown as { trustedTypes: PolicyFactory }
  trustedTypes.freshetPolicy ??= createPolicy(trustedTypes)
  return trustedTypes.freshetPolicy
}

function createPolicy(factory: PolicyFactory): Policy {
  const rules = { createScriptURL: idleUrlOf }
  try {
    return factory.createPolicy('freshet', rules)
  } catch {
    // The page's `trusted-types` forbids the name. A plain URL may still pass, as by its default policy.
    return rules
  }
}
