import { BatchGetItemCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';

const client = new DynamoDBClient();

/** One bare read of the guard's keys. It fetches no signing keys and verifies no token. */
export async function handler(input) {
  const { Responses } = await client.send(new BatchGetItemCommand(input));
  return { found: Object.values(Responses)[0].length };
}
