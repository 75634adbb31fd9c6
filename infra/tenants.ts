import { CustomResource, Duration } from 'aws-cdk-lib';
import type { Construct } from 'constructs';
import type { Link } from './link.ts';
import type { Settings } from './props.ts';
import { storeFunction } from './store-function.ts';

/** Creates the tenants named in the props during the deploy. */
export function seedTenants(scope: Construct, link: Link, settings: Settings): void {
  const { defaultTenant } = settings.auth;
  const tenants = [...new Set([...settings.tenants, ...(defaultTenant ? [defaultTenant] : [])])];
  if (tenants.length === 0) return;
  const fn = storeFunction(scope, 'seed-tenants', {
    bundle: 'seed-tenants',
    link,
    access: ['putTenants'],
    timeout: Duration.minutes(5),
  });
  new CustomResource(scope, 'Tenants', {
    resourceType: 'Custom::SessionRevokerTenants',
    serviceToken: fn.functionArn,
    serviceTimeout: Duration.minutes(6),
    // An adopted table is named, so that a switch to another table creates the tenants there too.
    properties: { Tenants: tenants, TableName: settings.table?.tableName },
  });
}
