import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import dynalite from 'dynalite';
import { openDatabase } from './data-directory.ts';
import type { Lambda } from './lambda.ts';
import { type Listening, listen } from './listen.ts';
import { functionIdIn, type Template } from './template.ts';

/** An embedded DynamoDB, kept at `path`, or in memory without one. */
export async function startDynalite(path?: string, port = 0): Promise<Listening> {
  // dynalite opens its database in the background, and a failure there cannot be caught.
  if (path) await (await openDatabase(path)).close();
  const server = dynalite({ path, createTableMs: 0, deleteTableMs: 0 });
  // dynalite throws when a caller hangs up in mid-request, as ours do at their deadline.
  server.on('request', (request) => request.removeAllListeners('error').on('error', () => {}));
  return listen(server, port);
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
