import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { createGuard } from '../../client/guard/index.ts';

export const guardOptionsOf = (service, options) => ({
  tableName: service.tableName,
  auth: { issuer: `${service.url}/issuer`, audience: 'session-revoker' },
  client: new DynamoDBClient({ endpoint: service.proxy.url }),
  deadlineMs: 20_000,
  ...options,
});

/** A guard in this process, on a test's service. */
export const guardOf = (service, options) => createGuard(guardOptionsOf(service, options));

export const statusFrom = (guard, token, request) =>
  guard.admit(`Bearer ${token}`, request).then(
    () => 200,
    (error) => error.status,
  );
