import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { GuardOptions } from '../../../client/guard/options.ts';
import { settingsOf } from '../../../client/guard/settings.ts';
import type { ClientOptions } from '../../../client/options.ts';
import { dynamoDbClient } from '../../../functions/store/table.ts';
import type { LocalConfig } from '../config/local-config.ts';
import { checkedConfig } from '../config/read.ts';
import { CREDENTIALS, REGION } from '../parts/template.ts';
import { startLocalRun } from '../run.ts';

export interface LocalRevokerOptions extends LocalConfig {
  /** @default any free port */
  readonly port?: number;
  /** Given each line that a function logs. */
  readonly onLog?: (line: string) => void;
}

export interface LocalRevoker {
  readonly url: string;
  /** Signs an hour's token of an administrator of the tenant `demo`, except where `claims` says otherwise. */
  token(claims?: Record<string, unknown>): Promise<string>;
  /** For `new SessionRevokerClient()`: an administrator of `demo`, with IAM credentials too. */
  readonly clientOptions: ClientOptions;
  /** For `createGuard()`. */
  readonly guardOptions: GuardOptions;
  /** The same as variables, for `createGuard()` in another process. They hold dummy AWS credentials. */
  readonly environment: Record<string, string>;
  /** Stops it, and deletes its data. */
  close(): Promise<void>;
}

/**
 * Starts the functions that get deployed, on loopback, with an empty table and an issuer of their own.
 *
 * @example
 * const revoker = await startLocalRevoker();
 * await createGuard(revoker.guardOptions).admitToken(await revoker.token({ sid: 'laptop' }));
 * await revoker.close();
 */
export async function startLocalRevoker({ port, onLog, ...settings }: LocalRevokerOptions = {}): Promise<LocalRevoker> {
  const config = checkedConfig(settings);
  const dataDir = mkdtempSync(join(tmpdir(), 'session-revoker-'));
  const deleteData = (): void => rmSync(dataDir, { recursive: true, force: true });
  // The build puts the template beside this module.
  const run = await startLocalRun({ dataDir, port, onLog, config, assembly: import.meta.dirname }).catch(
    (error: unknown) => {
      deleteData();
      throw error;
    },
  );
  const { url, token, guardEnvironment: environment } = run;
  const client = dynamoDbClient({
    endpoint: environment.AWS_ENDPOINT_URL_DYNAMODB,
    region: REGION,
    credentials: { ...CREDENTIALS },
  });
  return {
    url,
    token,
    environment,
    clientOptions: { url, token: () => token(), iam: { tenantId: 'demo', region: REGION, credentials: CREDENTIALS } },
    guardOptions: { ...settingsOf({}, environment), client },
    async close() {
      client.destroy();
      await run.close();
      deleteData();
    },
  };
}
