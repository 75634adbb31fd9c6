import { defaultProvider } from '@aws-sdk/credential-provider-node';
import { loadConfig, NODE_REGION_CONFIG_FILE_OPTIONS, NODE_REGION_CONFIG_OPTIONS } from '@smithy/core/config';
import { FetchHttpHandler } from '@smithy/fetch-http-handler';
import type { AwsCredentials } from '../options.ts';
import { httpsProxy } from './proxy.ts';

// Through fetch, calls to SSO and STS take the proxy too.
const chain = defaultProvider(httpsProxy ? { clientConfig: { requestHandler: new FetchHttpHandler() } } : {});

/** The usual AWS credentials: environment, profile, SSO, container or instance. */
export function awsCredentials(): Promise<AwsCredentials> {
  return chain().catch((error: Error) => {
    throw new Error(`No usable AWS credentials (${error.message}). Set AWS_PROFILE, or sign in again.`);
  });
}

export function configuredRegion(): Promise<string> {
  const missing = (): string => {
    if (process.env.AWS_DEFAULT_REGION) return process.env.AWS_DEFAULT_REGION;
    throw new Error("The URL does not show the API's region. Pass --region.");
  };
  return loadConfig({ ...NODE_REGION_CONFIG_OPTIONS, default: missing }, NODE_REGION_CONFIG_FILE_OPTIONS)();
}
