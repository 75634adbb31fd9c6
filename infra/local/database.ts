import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { CreateTableCommand, DescribeTableCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb';
import dynalite from 'dynalite';
import { openDatabase } from './data-directory.ts';
import type { Lambda } from './lambda.ts';
import { type Listening, listen } from './listen.ts';
import { CREDENTIALS, functionIdIn, REGION, type Template } from './template.ts';

/** An embedded DynamoDB, kept at `path`, or in memory without one. */
export async function startDynalite(path?: string, port = 0): Promise<Listening> {
  // dynalite opens its database in the background, and a failure there cannot be caught.
  if (path) await (await openDatabase(path)).close();
  const server = dynalite({ path, createTableMs: 0 });
  // dynalite throws when a caller hangs up in mid-request, as ours do at their deadline.
  server.on('request', (request) => request.removeAllListeners('error').on('error', () => {}));
  return listen(server, port);
}

const clientOf = (endpoint: string): DynamoDBClient =>
  new DynamoDBClient({ endpoint, region: REGION, credentials: { ...CREDENTIALS }, maxAttempts: 2 });

/** Creates the template's table unless it exists, and returns its name. */
export async function ensureTable(template: Template, endpoint: string): Promise<string> {
  const { id, props } = template.one('AWS::DynamoDB::Table');
  const { KeySchema, AttributeDefinitions, BillingMode, GlobalSecondaryIndexes, StreamSpecification } = props;
  const TableName = template.ref(id);
  const client = clientOf(endpoint);
  const options = { abortSignal: AbortSignal.timeout(15_000) };
  try {
    const create = new CreateTableCommand({
      TableName,
      KeySchema,
      AttributeDefinitions,
      BillingMode,
      GlobalSecondaryIndexes,
      StreamSpecification: StreamSpecification && { ...StreamSpecification, StreamEnabled: true },
    });
    await client.send(create, options).catch((error: Error) => {
      if (error.name !== 'ResourceInUseException') throw error;
    });
    while ((await client.send(new DescribeTableCommand({ TableName }), options)).Table?.TableStatus !== 'ACTIVE') {
      await sleep(20);
    }
    return TableName;
  } catch (error) {
    throw new Error(`Could not create the table at ${endpoint}: ${(error as Error).message}`);
  } finally {
    client.destroy();
  }
}

/** Runs the template's custom resources, as CloudFormation does on a deploy. */
export async function deployCustomResources(template: Template, lambda: Lambda): Promise<void> {
  for (const { id, props } of template.all('Custom::')) {
    let answer: { Status?: string; Reason?: string } = {};
    const receiver = await listen(
      createServer(async (request, response) => {
        answer = JSON.parse(await text(request));
        response.end();
      }),
    );
    const { error } = await lambda.invoke(functionIdIn(props.ServiceToken), {
      RequestType: 'Create',
      RequestId: crypto.randomUUID(),
      StackId: 'Local',
      LogicalResourceId: id,
      ResponseURL: receiver.url,
      ResourceProperties: props,
    });
    await receiver.close();
    if (answer.Status !== 'SUCCESS') throw new Error(`${id} failed: ${answer.Reason ?? error?.errorMessage}`);
  }
}
