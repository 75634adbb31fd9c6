import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { createGuard } from '../../client/guard/index.ts';

/** A guard in this process, on a test's service. */
export const guardOf = (service, options) =>
  createGuard({
    tableName: service.tableName,
    auth: { issuer: `${service.url}/issuer`, audience: 'session-revoker' },
    client: new DynamoDBClient({ endpoint: service.proxy.url }),
    deadlineMs: 20_000,
    ...options,
  });

export const statusFrom = (guard, token, request) =>
  guard.admit(`Bearer ${token}`, request).then(
    () => 200,
    (error) => error.status,
  );
