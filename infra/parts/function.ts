import { basename, join } from 'node:path';
import { CustomResource, Duration, RemovalPolicy } from 'aws-cdk-lib';
import { type Conditions, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Architecture, Code, Function as LambdaFunction, Runtime, Tracing } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { acknowledge } from './acknowledge.ts';
import { checkEnvironmentSize } from './environment-size.ts';

// In the package, this code is itself in dist.
const DIST = basename(import.meta.dirname) === 'dist' ? import.meta.dirname : join(import.meta.dirname, '../../dist');

export interface BundledFunctionProps {
  /** The name of a file in functions/handlers. */
  readonly bundle: string;
  readonly environment: Record<string, string>;
  readonly timeout: Duration;
  readonly logRetention?: RetentionDays;
  readonly deadLetterQueue?: IQueue;
}

export function logGroup(scope: Construct, id: string, retention = RetentionDays.ONE_MONTH): LogGroup {
  return new LogGroup(scope, id, { retention, removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE });
}

/**
 * For a resource that calls a function, or tests its role, as soon as it is made. Under CDK's flag
 * `createNewPoliciesWithAddToRolePolicy` a function does not wait for all of its policies, which are its children.
 */
export function waitForPolicies(resource: Construct, fn: LambdaFunction): void {
  resource.node.addDependency(fn);
}

/** Allows a function some actions on one resource. */
export function allow(fn: LambdaFunction, actions: string[], resource: string, conditions?: Conditions): void {
  fn.addToRolePolicy(new PolicyStatement({ actions, resources: [resource], conditions }));
}

/** Has a deploy call a function, and call it again when a property changes. The function must answer CloudFormation. */
export function callOnDeploy(
  scope: Construct,
  id: string,
  fn: LambdaFunction,
  properties: Record<string, unknown>,
): CustomResource {
  const resource = new CustomResource(scope, id, {
    resourceType: `Custom::SessionRevoker${id}`,
    serviceToken: fn.functionArn,
    serviceTimeout: fn.timeout?.plus(Duration.minutes(1)),
    properties,
  });
  waitForPolicies(resource, fn);
  return resource;
}

/** A function from a prebuilt bundle, with a role of its own that can only write its logs and traces. */
export function bundledFunction(parent: Construct, id: string, props: BundledFunctionProps): LambdaFunction {
  const scope = new Construct(parent, id);
  const logs = logGroup(scope, 'Logs', props.logRetention);
  const role = new Role(scope, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
  logs.grantWrite(role);
  acknowledge(role, {
    id: 'AwsSolutions-IAM5[Resource::*]',
    reason: 'X-Ray, and listing DynamoDB streams, have no resource-level permissions.',
  });
  acknowledge(scope, {
    id: 'AwsSolutions-L1',
    reason: 'The bundles are built for Node 24 and tested on it, so the runtime is pinned.',
  });
  // Lambda tests this right when it creates the function, which need not wait for the policy that CDK gives it.
  const { deadLetterQueue } = props;
  if (deadLetterQueue) {
    role.addToPrincipalPolicy(
      new PolicyStatement({ actions: ['sqs:SendMessage'], resources: [deadLetterQueue.queueArn] }),
    );
  }
  const fn = new LambdaFunction(scope, 'Function', {
    description: `session-revoker ${props.bundle}`,
    code: Code.fromAsset(join(DIST, 'functions', props.bundle)),
    handler: 'index.handler',
    runtime: Runtime.NODEJS_24_X,
    architecture: Architecture.ARM_64,
    // Chosen for the CPU that comes with it, which is what shortens a cold start.
    memorySize: 1024,
    timeout: props.timeout,
    tracing: Tracing.ACTIVE,
    logGroup: logs,
    role,
    deadLetterQueue,
    environment: props.environment,
  });
  checkEnvironmentSize(fn);
  return fn;
}
