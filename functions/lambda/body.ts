import type { MiddlewareObj } from '@middy/core';
import httpJsonBodyParser from '@middy/http-json-body-parser';
import type { APIGatewayProxyEvent } from 'aws-lambda';
import { shapeFault } from '../lib/json-shape.ts';
import { decodeText } from '../lib/text.ts';
import { Problem } from '../model/problems.ts';

const MAX_BODY_BYTES = 128 * 1024;
// No request nests deeper than 2. The slack lets validation name the field in ordinary mistakes.
const MAX_DEPTH = 8;

const malformed = (cause: string): Problem => new Problem('body_malformed', { cause });

/** Replaces the event's body with parsed JSON, whatever its Content-Type. An absent optional body reads as `{}`. */
export function jsonBody(required: boolean): MiddlewareObj<APIGatewayProxyEvent> {
  const parser = httpJsonBodyParser({ disableContentTypeCheck: true }) as MiddlewareObj<APIGatewayProxyEvent>;
  return {
    before(request) {
      const text = textOf(request.event).trim();
      if (text === '' && required) throw new Problem('body_missing');
      const fault = shapeFault(text, MAX_DEPTH);
      if (fault) throw malformed(fault);
      request.event = { ...request.event, body: text || '{}', isBase64Encoded: false };
      try {
        parser.before?.(request);
      } catch (error) {
        // The parser's errors are 422s that carry the body, so they end here.
        const key = ((error as Error).cause as { data?: unknown } | undefined)?.data;
        const forbidden = key !== text && (key === '__proto__' || key === 'constructor');
        throw malformed(forbidden ? `has the forbidden key ${key}` : 'is not valid JSON');
      }
    },
  };
}

function textOf({ body, isBase64Encoded }: APIGatewayProxyEvent): string {
  const bytes = Buffer.from(body ?? '', isBase64Encoded ? 'base64' : 'utf8');
  if (bytes.length > MAX_BODY_BYTES) throw new Problem('body_too_large');
  try {
    return decodeText(bytes);
  } catch (error) {
    throw malformed(`is ${(error as Error).message}`);
  }
}
