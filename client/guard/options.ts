import type { AuthSettings } from '../../functions/model/auth-settings.ts';

/** One line for your log. It never holds a token or a session ID. */
export interface GuardLogEntry {
  readonly level: 'info' | 'warn' | 'error';
  readonly message: string;
  readonly [detail: string]: unknown;
}

/** Each option is laid over what the construct has put in the environment. */
export interface GuardOptions {
  /** Required, unless it is in the environment. */
  readonly tableName?: string;
  /** `issuer` and `audience` are required, unless they are in the environment. */
  readonly auth?: Partial<AuthSettings>;
  /** Registers the session of a valid token the first time that it is seen. @default false */
  readonly registerOnFirstSight?: boolean;
  /** Admits tokens with no session claim. @default false */
  readonly allowTokensWithoutSession?: boolean;
  /** How long an `active` verdict is reused. It must not exceed the revoker's `lease`. @default 0 */
  readonly leaseMs?: number;
  /** Refuses the tokens of every other tenant. */
  readonly tenantId?: string;
  /** How long a check may wait for DynamoDB. @default 3000 */
  readonly deadlineMs?: number;
  /** The revoker's `maxSessionLifetime`, for first sight. @default 30 days */
  readonly maxSessionLifetimeMs?: number;
  /** The revoker's `auditRetention`, for first sight. @default 30 days */
  readonly auditRetentionMs?: number;
  /** A recent `DynamoDBClient` of yours. @default one with the SDK's usual credentials, region and endpoint */
  readonly client?: { send(command: never, options: never): unknown };
  /** Told of refusals, faults and damaged items. @default nothing is logged */
  readonly log?: (entry: GuardLogEntry) => void;
}

/** What your server knows of a request besides its Authorization header. */
export interface RequestDetails {
  /** Stored on first sight. */
  readonly ip?: string;
  /** Stored on first sight. */
  readonly userAgent?: string;
  /** The X-Tenant-ID header. If it names another tenant than the token's, the request is refused. */
  readonly tenantHeader?: string;
  /** For the log and the problem document. @default a new one */
  readonly requestId?: string;
}
