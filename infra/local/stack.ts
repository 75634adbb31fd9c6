import { rmSync } from 'node:fs';
import { App, CfnParameter, Stack } from 'aws-cdk-lib';
import type { SessionRevokerProps } from '../props.ts';
import { SessionRevoker } from '../session-revoker.ts';

/** Synthesizes the stack of the local run. The issuer is a parameter, as its port is not known until it listens. */
export function synthesizeLocalStack(outdir: string, props: Partial<SessionRevokerProps> = {}): void {
  rmSync(outdir, { recursive: true, force: true });
  const app = new App({ outdir, analyticsReporting: false });
  const stack = new Stack(app, 'Local');
  const issuer = new CfnParameter(stack, 'Issuer').valueAsString;
  const audience = new CfnParameter(stack, 'Audience').valueAsString;
  new SessionRevoker(stack, 'Revoker', { tenants: ['demo'], ...props, auth: { ...props.auth, issuer, audience } });
  app.synth();
}
