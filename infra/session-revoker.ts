import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { Construct } from 'constructs';
import { type SessionRevokerProps, type Settings, settingsOf } from './props.ts';
import { restApi } from './rest-api.ts';
import { addRoutes } from './routes.ts';
import { sessionTable } from './table.ts';
import { seedTenants } from './tenants.ts';

/** The whole service: its table, its functions and the REST API in front of them. */
export class SessionRevoker extends Construct {
  readonly api: RestApi;
  readonly table: ITable;
  /** The props with their defaults filled in. */
  readonly settings: Settings;

  constructor(scope: Construct, id: string, props: SessionRevokerProps) {
    super(scope, id);
    this.settings = settingsOf(props);
    this.table = sessionTable(this);
    this.api = restApi(this, this.settings);
    addRoutes(this, this.api, this.table, this.settings);
    seedTenants(this, this.table, this.settings);
  }

  /** The base URL of the API. */
  get url(): string {
    return this.api.url;
  }
}
