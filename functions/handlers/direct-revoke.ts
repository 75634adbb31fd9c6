import type { Context } from 'aws-lambda';
import { DirectRevokeRequest } from '../api/requests.ts';
import { validate } from '../api/validate.ts';
import { startCall } from '../lambda/call.ts';
import { log, loggable } from '../lambda/log.ts';
import { measuredRevoke } from '../lambda/measured-revoke.ts';
import { continueTrace } from '../lambda/trace.ts';
import { countOf } from '../model/outcome.ts';
import { invalid, Problem } from '../model/problems.ts';
import { isUserId } from '../model/values.ts';
import { revokeUser } from '../sessions/cutoff.ts';

// Callers match on these names, and AWS retries only a call that fails.
const RETRYABLE = 'RevocationIncomplete';
const BAD_INPUT = 'InvalidRevocationRequest';

const named = (name: string, message: string): Error => Object.assign(new Error(message), { name });

/** The entry point for Step Functions, EventBridge rules and direct invokes. */
export async function handler(event: unknown, context: Context): Promise<object> {
  const about = { request_id: context.awsRequestId, ...continueTrace() };
  const { answer, unfinished, logged } = await revoke(event, context).catch((error: unknown) => {
    if (error instanceof Problem) {
      log.info('rejected', { ...about, problem: error.kind });
      throw named(BAD_INPUT, safeDetail(error));
    }
    log.error('failed', { ...about, error: loggable(error) });
    throw named(RETRYABLE, 'The revocation failed and may have taken effect in part. Send it again.');
  });
  log.info('answered', { ...about, ...logged });
  if (unfinished) throw named(RETRYABLE, `${unfinished} of the IDs are unprocessed. Send the request again.`);
  return answer;
}

async function revoke(
  event: unknown,
  context: Context,
): Promise<{ answer: object; unfinished: number; logged: object }> {
  const { detail, source, tenant_id: bare } = Object(event) as Record<string, unknown>;
  const wrapped = detail !== undefined && bare === undefined;
  const { tenant_id: tenant, session_ids, user_id, reason } = validate(DirectRevokeRequest, wrapped ? detail : event);
  // Lambda does not say who invoked it. The prefix keeps a claimed source from passing for a verified name.
  const caller = { tenant, actor: wrapped && isUserId(source) ? `event:${source}` : 'invoke' };
  const call = startCall(context.awsRequestId, context);
  const order = { ...caller, reason };

  if (user_id && !session_ids) return { answer: await revokeUser(call, order, user_id), unfinished: 0, logged: caller };
  if (user_id || !session_ids) {
    throw invalid([{ field: 'session_ids', code: 'required', description: 'or user_id is required, and not both' }]);
  }
  const { result, logged } = await measuredRevoke(call, order, session_ids);
  const unfinished = countOf(result, 'unprocessed');
  return { answer: result, unfinished, logged: { ...caller, ...logged } };
}

/** Lambda logs what is thrown, so an unknown field is named only if it is a plain word and no session ID. */
function safeDetail({ errors, message }: Problem): string {
  const safe = errors?.map((error) =>
    error.code === 'unknown_field' && !/^[a-z_]{1,20}$/i.test(error.field) ? { ...error, field: 'A key' } : error,
  );
  return safe ? invalid(safe).message : message;
}
