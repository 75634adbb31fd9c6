import { Stack } from 'aws-cdk-lib';
import { CfnFunction } from 'aws-cdk-lib/aws-lambda';
import type { IConstruct } from 'constructs';

const LAMBDA_LIMIT_BYTES = 4096;

/** The text that is known now. What only a deploy knows is left out, so a fault is never reported wrongly. */
export function knownTextOf(value: unknown): string {
  if (typeof value === 'string') return value;
  const [, parts] = (value as { 'Fn::Join'?: [string, unknown] })['Fn::Join'] ?? [];
  return Array.isArray(parts) ? parts.map(knownTextOf).join('') : '';
}

/** Fails synthesis, and not the deploy, if a Lambda function has more variables than Lambda takes. */
export function checkEnvironmentSize(fn: IConstruct): void {
  const resource = fn.node.defaultChild;
  if (!(resource instanceof CfnFunction)) return;
  fn.node.addValidation({
    validate() {
      const variables = Object.entries(Stack.of(fn).resolve(resource.environment)?.variables ?? {});
      const known = Object.fromEntries(variables.map(([name, value]) => [name, knownTextOf(value)]));
      // Lambda measures them as JSON.
      const bytes = Buffer.byteLength(JSON.stringify(known));
      if (bytes <= LAMBDA_LIMIT_BYTES) return [];
      return [
        `Its environment has at least ${bytes} bytes, and Lambda takes ${LAMBDA_LIMIT_BYTES}. Shorten the token settings, as by giving each guard only its own audience.`,
      ];
    },
  });
}
