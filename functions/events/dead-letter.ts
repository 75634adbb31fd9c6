import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';

const client = new SQSClient({ maxAttempts: 2, useQueueUrlAsEndpoint: false });

/** Moves a message to a dead-letter queue at once, with its cause. */
export async function deadLetter(QueueUrl: string, MessageBody: string, cause: string): Promise<void> {
  const MessageAttributes = { cause: { DataType: 'String', StringValue: cause } };
  const command = new SendMessageCommand({ QueueUrl, MessageBody, MessageAttributes });
  await client.send(command, { abortSignal: AbortSignal.timeout(5000) });
}
