import { RemovalPolicy } from 'aws-cdk-lib';
import { AttributeType, BillingMode, ProjectionType, StreamViewType, Table } from 'aws-cdk-lib/aws-dynamodb';
import type { Construct } from 'constructs';
import { USER_INDEX } from '../functions/store/keys.ts';
import type { Settings } from './props.ts';

const text = (name: string) => ({ name, type: AttributeType.STRING });

/** The table. Its construct path and key schema are part of the stored format: changing either replaces it. */
export function sessionTable(scope: Construct, { encryptionKey, trial }: Settings): Table {
  const table = new Table(scope, 'Table', {
    partitionKey: text('pk'),
    sortKey: text('sk'),
    billingMode: BillingMode.PAY_PER_REQUEST,
    timeToLiveAttribute: 'ttl',
    pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true },
    stream: StreamViewType.NEW_IMAGE,
    encryptionKey,
    deletionProtection: !trial,
    removalPolicy: RemovalPolicy.RETAIN,
  });
  table.addGlobalSecondaryIndex({
    indexName: USER_INDEX.name,
    partitionKey: text(USER_INDEX.partitionKey),
    sortKey: text(USER_INDEX.sortKey),
    projectionType: ProjectionType.KEYS_ONLY,
  });
  return table;
}
