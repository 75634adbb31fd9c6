import type { BatchGetItemCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';

/** The SDK's own options for this middleware. With the same, a command's replaces the client's. */
const RETRY_MIDDLEWARE = {
  name: 'retryMiddleware',
  step: 'finalizeRequest',
  priority: 'high',
  override: true,
} as const;

/** An app's client, which sends each of our commands once. Its retries would multiply ours. It is not changed. */
export function withoutRetries(client: DynamoDBClient): DynamoDBClient {
  function send(command: BatchGetItemCommand, options: object): unknown {
    command.middlewareStack.add((next) => next, RETRY_MIDDLEWARE);
    return client.send(command, options);
  }
  return { config: client.config, send } as DynamoDBClient;
}
