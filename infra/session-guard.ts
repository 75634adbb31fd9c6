import { Duration } from 'aws-cdk-lib';
import { IdentitySource, RequestAuthorizer } from 'aws-cdk-lib/aws-apigateway';
import { HttpLambdaAuthorizer, HttpLambdaResponseType } from 'aws-cdk-lib/aws-apigatewayv2-authorizers';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { type GuardOptions, guardAccess, guardFaults, guardVariables } from './guard-options.ts';
import { report } from './props.ts';
import type { SessionRevokerBase } from './revoker-base.ts';
import { storeFunction } from './store-function.ts';

export interface SessionGuardProps extends GuardOptions {
  /** The service whose sessions are enforced. It may be in another stack or app of the same account and region. */
  readonly revoker: SessionRevokerBase;
  /**
   * Lets API Gateway reuse a decision, for up to an hour. A revoked session, or an expired token, is then admitted
   * for up to this long, and X-Tenant-ID is checked only when there is no cached decision. The revoker's `lease`
   * saves reads without either loss.
   * @default no caching
   */
  readonly cacheTtl?: Duration;
}

/** An authorizer for your own API that refuses revoked and expired sessions. */
export class SessionGuard extends Construct {
  readonly function: IFunction;
  readonly #cacheTtl: Duration;
  #authorizers = 0;

  constructor(scope: Construct, id: string, props: SessionGuardProps) {
    super(scope, id);
    const { link } = props.revoker;
    this.#cacheTtl = props.cacheTtl ?? Duration.seconds(0);
    const cacheSeconds = this.#cacheTtl.toMilliseconds() / 1000;
    report('SessionGuard', [
      ...guardFaults(link, props),
      !(Number.isInteger(cacheSeconds) && cacheSeconds <= 3600) && 'cacheTtl must be whole seconds, an hour at most',
    ]);

    this.function = storeFunction(this, 'guard', {
      bundle: 'guard',
      link,
      access: guardAccess(props),
      tenant: props.tenantId,
      environment: { ...guardVariables(this, link, props), CACHED: String(cacheSeconds > 0) },
    });
  }

  /** A new authorizer for one REST API. Use it for as many of that API's methods as you like. */
  restAuthorizer(): RequestAuthorizer {
    return new RequestAuthorizer(this, `Rest${++this.#authorizers}`, {
      handler: this.function,
      identitySources: [IdentitySource.header('Authorization')],
      resultsCacheTtl: this.#cacheTtl,
    });
  }

  /** A new authorizer for one HTTP API. Use it for as many of that API's routes as you like. */
  httpAuthorizer(): HttpLambdaAuthorizer {
    return new HttpLambdaAuthorizer(`${this.node.id}Http${++this.#authorizers}`, this.function, {
      // This selects payload format 1.0, in which events and answers are those of a REST API.
      responseTypes: [HttpLambdaResponseType.IAM],
      identitySource: this.#cacheTtl.toSeconds() > 0 ? ['$request.header.Authorization'] : [],
      resultsCacheTtl: this.#cacheTtl,
    });
  }
}
