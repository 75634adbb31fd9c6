import { ScanCommand, UpdateItemCommand } from '@aws-sdk/client-dynamodb';
import { chunked } from '../lib/chunked.ts';
import { isTime } from '../lib/time.ts';
import type { Access } from './access.ts';
import { StoreError } from './errors.ts';
import { BACKFILL_KEY, type Item, type Key, positionOf, SORT, shardOf, TENANT_INDEX } from './keys.ts';
import { WITH_RECEIPT, wasMade } from './table.ts';
import { fromWire, toWire } from './wire.ts';

const ITEMS_A_PAGE = 500;
// Keeps it to about a thousand writes a second, which leaves even a new table room for its own traffic.
const WRITES_AT_ONCE = 10;

const { partitionKey, sortKey } = TENANT_INDEX;

export interface Progress {
  readonly done: boolean;
  /** The key after which the scan goes on. */
  readonly after?: Key;
}

/** Puts sessions of format 1 into the tenant index. It sets only the index's keys, so no status can change. */
export class Backfill {
  readonly #access: Access;

  constructor(access: Access) {
    this.#access = access;
  }

  async progress(): Promise<Progress> {
    const { table, deadline } = this.#access;
    const { done, after_pk: pk, after_sk: sk } = (await table.get(BACKFILL_KEY, deadline)) ?? ({} as Item);
    return { done: done === true, after: typeof pk === 'string' && typeof sk === 'string' ? { pk, sk } : undefined };
  }

  async save({ done, after }: Progress): Promise<void> {
    const { table, deadline } = this.#access;
    const { faults } = await table.putSome(
      [{ ...BACKFILL_KEY, done, after_pk: after?.pk, after_sk: after?.sk }],
      deadline,
    );
    if (faults[0]) throw faults[0];
  }

  /** Indexes one page of the table. Doing a page twice does no harm. */
  async page(after?: Key): Promise<Progress & { indexed: number }> {
    const { table, deadline } = this.#access;
    const scan = {
      ExclusiveStartKey: after && toWire(after),
      Limit: ITEMS_A_PAGE,
      ConsistentRead: true,
      ProjectionExpression: 'pk, sk, created_at',
      FilterExpression: `sk = :session AND attribute_not_exists(${partitionKey})`,
      ExpressionAttributeValues: toWire({ ':session': SORT.session }),
    };
    const { Items, LastEvaluatedKey } = await table.call(deadline, (client, TableName, abortSignal) =>
      client.send(new ScanCommand({ TableName, ...scan }), { abortSignal }),
    );
    if (!Items) throw new StoreError('IncompleteReply');
    for (const wave of chunked(Items, WRITES_AT_ONCE)) {
      await Promise.all(wave.map((item) => this.#index(fromWire(item))));
    }
    return { done: !LastEvaluatedKey, after: LastEvaluatedKey && fromWire(LastEvaluatedKey), indexed: Items.length };
  }

  async #index({ pk, sk, created_at }: Item): Promise<void> {
    const { table, deadline } = this.#access;
    const [, tenant, digest] = /^S#([^#]+)#([\w-]{43})$/.exec(pk) ?? [];
    if (!tenant || !digest) return;
    const position = positionOf(isTime(created_at) ? Math.floor(created_at) : 0, digest);
    const update = {
      Key: toWire({ pk, sk }),
      UpdateExpression: `SET ${partitionKey} = :shard, ${sortKey} = if_not_exists(${sortKey}, :position)`,
      // TTL may have deleted it since the scan.
      ConditionExpression: 'attribute_exists(pk)',
      ExpressionAttributeValues: toWire({ ':shard': shardOf(tenant, digest), ':position': position }),
      ...WITH_RECEIPT,
    };
    await table.call(deadline, (client, TableName, abortSignal) =>
      wasMade(client.send(new UpdateItemCommand({ TableName, ...update }), { abortSignal })),
    );
  }
}
