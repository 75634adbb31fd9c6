import { Agent, request } from 'node:http';

const agent = new Agent({ keepAlive: true });
const endpoint = process.env.AWS_ENDPOINT_URL_DYNAMODB;

function send(operation, body) {
  const headers = {
    'Content-Type': 'application/x-amz-json-1.0',
    'X-Amz-Target': `DynamoDB_20120810.${operation}`,
    'X-Amz-Date': '20260101T000000Z',
    Authorization:
      'AWS4-HMAC-SHA256 Credential=local/20260101/us-east-1/dynamodb/aws4_request, SignedHeaders=host, Signature=0',
  };
  return new Promise((resolve, reject) => {
    const answered = (response) => response.resume().on('end', () => resolve(response.statusCode));
    request(endpoint, { method: 'POST', agent, headers }, answered).on('error', reject).end(body);
  });
}

/** The engine's own time for a revocation's calls: no SDK, no signing, bodies made beforehand, replies unread. */
export async function handler({ reads, writes }) {
  const read = await Promise.all(reads.map((body) => send('BatchGetItem', body)));
  return [...read, ...(await Promise.all(writes.map((body) => send('BatchWriteItem', body))))];
}
