import { type CustomResource, Duration } from 'aws-cdk-lib';
import { type ITable, Table } from 'aws-cdk-lib/aws-dynamodb';
import type { Construct } from 'constructs';
import { INDEXES } from '../../functions/store/keys.ts';
import { allowKeyVia } from '../parts/encryption.ts';
import { allow, bundledFunction, callOnDeploy } from '../parts/function.ts';
import type { Settings } from '../props/revoker.ts';

/** Someone else's table, with its stream. `check` fails the deploy if the table is unfit, and says how to mend it. */
export function adoptedTable(
  scope: Construct,
  given: ITable,
  settings: Settings,
): { table: ITable; check: CustomResource } {
  const { encryptionKey } = settings;
  const fn = bundledFunction(scope, 'check-table', {
    bundle: 'check-table',
    timeout: Duration.minutes(2),
    logRetention: settings.logRetention,
    environment: { SERVICE_NAME: settings.serviceName },
  });
  allow(fn, ['dynamodb:DescribeTable', 'dynamodb:DescribeTimeToLive'], given.tableArn);
  allowKeyVia(fn, encryptionKey?.keyArn, 'dynamodb');
  const check = callOnDeploy(scope, 'TableCheck', fn, {
    TableName: given.tableName,
    // Named so that a release that needs another index checks again.
    Indexes: INDEXES.map(({ name }) => name),
    Revision: settings.tableRevision,
    // Makes a stack whose check has the ID of an earlier release check again, and so get one that a rollback can use.
    IdFormat: 2,
  });
  const tableStreamArn = check.getAttString('StreamArn');
  const table = Table.fromTableAttributes(scope, 'AdoptedTable', {
    tableName: given.tableName,
    tableStreamArn,
    encryptionKey,
  });
  return { table, check };
}
