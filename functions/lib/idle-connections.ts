import type { Agent } from 'node:http';

interface SdkClient {
  readonly config?: { readonly requestHandler?: unknown };
}

/**
 * Closes the connections that an AWS SDK client keeps open for later. They die together, as when a function has been
 * frozen or a NAT gateway has forgotten them, so after one has failed the next call should have a new one.
 */
export function dropIdleConnections({ config }: SdkClient): void {
  const handler = config?.requestHandler as { httpHandlerConfigs?(): Record<string, Agent | undefined> } | undefined;
  const { httpAgent, httpsAgent } = handler?.httpHandlerConfigs?.() ?? {};
  for (const agent of [httpAgent, httpsAgent]) {
    for (const socket of Object.values(agent?.freeSockets ?? {}).flat()) socket?.destroy();
  }
}
