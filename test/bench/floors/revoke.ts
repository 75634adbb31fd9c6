import { BatchGetItemCommand, BatchWriteItemCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';

const client = new DynamoDBClient();

/** The least that a bulk revocation could do: the same calls, with every key and item made beforehand. */
export async function handler({ reads, writes }) {
  const replies = await Promise.all(reads.map((input) => client.send(new BatchGetItemCommand(input))));
  await Promise.all(writes.map((input) => client.send(new BatchWriteItemCommand(input))));
  return { found: replies.flatMap(({ Responses }) => Object.values(Responses)[0]).length };
}
