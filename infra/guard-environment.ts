import type { GuardPolicy } from '../functions/sessions/admit.ts';

/** The variables that tell a guard what to do with tokens that name no stored session. */
export function policyEnvironment(policy: Partial<GuardPolicy>): Record<string, string> {
  return {
    REGISTER_ON_FIRST_SIGHT: String(policy.registerOnFirstSight ?? false),
    ALLOW_TOKENS_WITHOUT_SESSION: String(policy.allowTokensWithoutSession ?? false),
  };
}
