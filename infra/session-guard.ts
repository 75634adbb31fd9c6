import { Duration, Stack } from 'aws-cdk-lib';
import { IdentitySource, RequestAuthorizer } from 'aws-cdk-lib/aws-apigateway';
import { HttpLambdaAuthorizer, HttpLambdaResponseType } from 'aws-cdk-lib/aws-apigatewayv2-authorizers';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { type AuthSettings, overlaid } from '../functions/auth/settings.ts';
import { policyEnvironment } from './guard-environment.ts';
import { authFaults, report } from './props.ts';
import type { SessionRevoker } from './session-revoker.ts';
import { storeFunction } from './store-function.ts';

export interface SessionGuardProps {
  /** The service whose sessions are enforced. It may be in another stack of the same account and region. */
  readonly revoker: SessionRevoker;
  /** Overrides of the revoker's token settings, usually `audience`. @default the revoker's */
  readonly auth?: Partial<AuthSettings>;
  /**
   * Registers the session of a valid token the first time that it is seen, instead of refusing it. The session begins
   * at the token's login time, else its `iat`, and lasts the revoker's `maxSessionLifetime`.
   * @default false
   */
  readonly registerOnFirstSight?: boolean;
  /** Admits tokens with no session claim. Only revoking their user or tenant ends them. @default false */
  readonly allowTokensWithoutSession?: boolean;
  /**
   * Lets API Gateway reuse a decision, for up to an hour. A revoked session, or an expired token, is then admitted
   * for up to this long.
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
    const { revoker, registerOnFirstSight } = props;
    const auth = overlaid(revoker.settings.auth, props.auth);
    this.#cacheTtl = props.cacheTtl ?? Duration.seconds(0);
    const cacheSeconds = this.#cacheTtl.toMilliseconds() / 1000;
    report('SessionGuard', [
      ...authFaults(auth),
      !(Number.isInteger(cacheSeconds) && cacheSeconds <= 3600) && 'cacheTtl must be whole seconds, an hour at most',
    ]);

    this.function = storeFunction(this, 'guard', {
      bundle: 'guard',
      table: revoker.table,
      settings: revoker.settings,
      access: registerOnFirstSight ? ['putSessions'] : [],
      environment: {
        AUTH: Stack.of(this).toJsonString(auth),
        ...policyEnvironment(props),
      },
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
