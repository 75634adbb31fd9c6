import type { Plugin } from 'esbuild';

/** Parts of the SDK that every client loads and a Lambda function never uses, each with what stands in for it. */
const STAND_INS: Record<string, string> = {
  // Lambda always puts the role's credentials in the environment. The full chain brings STS, SSO and IMDS clients.
  '@aws-sdk/credential-provider-node': "export { fromEnv as defaultProvider } from '@aws-sdk/credential-provider-env';",
  // Only endpoint discovery uses it, which DynamoDB does not need and we never turn on.
  '@aws-sdk/endpoint-cache': 'export class EndpointCache {}',
};

/** Shortens a cold start. */
export const slim: Plugin = {
  name: 'slim',
  setup(build) {
    const resolveDir = build.initialOptions.absWorkingDir;
    build.onResolve({ filter: /^(node:|@aws-sdk\/)/ }, ({ path }) =>
      path.startsWith('node:') || path in STAND_INS ? { path, namespace: 'slim', sideEffects: false } : undefined,
    );
    // Importing a built-in as an ES module reads all of its lazy exports: for node:http, that loads all of fetch.
    const builtIn = (name: string): string => `module.exports = process.getBuiltinModule('${name}');`;
    build.onLoad({ filter: /./, namespace: 'slim' }, ({ path }) => ({
      contents: STAND_INS[path] ?? builtIn(path),
      resolveDir,
    }));
  },
};
