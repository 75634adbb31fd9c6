import assert from 'node:assert/strict';
import { EventEmitter } from 'node:events';
import { promisify } from 'node:util';
import { DynamoDBAdapter } from '@auth/dynamodb-adapter';
import { DynamoDB } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocument } from '@aws-sdk/lib-dynamodb';
import connectDynamoDb from 'connect-dynamodb';
import { putAll } from '../support/seed.ts';
import { newIds } from './rig.ts';
import { timed } from './timing.ts';

const keySchema = (...names) => names.map((AttributeName, n) => ({ AttributeName, KeyType: n ? 'RANGE' : 'HASH' }));

/** The peers, each ending 100 fresh sessions with 100 calls at once, on the table that its own docs describe. */
export async function peers({ engine, endpoint }, { db, tableSuffix }) {
  const admin = new DynamoDB({ endpoint: engine });
  async function createTable(name, keys, index) {
    const TableName = name + tableSuffix;
    await admin.createTable({
      TableName,
      BillingMode: 'PAY_PER_REQUEST',
      KeySchema: keySchema(...keys),
      AttributeDefinitions: [...keys, ...(index ?? [])].map((AttributeName) => ({ AttributeName, AttributeType: 'S' })),
      GlobalSecondaryIndexes: index && [
        { IndexName: 'GSI1', KeySchema: keySchema(...index), Projection: { ProjectionType: 'ALL' } },
      ],
    });
    while ((await admin.describeTable({ TableName })).Table.TableStatus !== 'ACTIVE');
    return TableName;
  }

  const connectTable = await createTable('connect', ['id']);
  const ConnectStore = connectDynamoDb({ Store: EventEmitter });
  const store = new ConnectStore({ table: connectTable, client: new DynamoDB({ endpoint }), initialized: true });
  const destroy = promisify(store.destroy.bind(store));

  const authTable = await createTable('authjs', ['pk', 'sk'], ['GSI1PK', 'GSI1SK']);
  const adapter = DynamoDBAdapter(DynamoDBDocument.from(new DynamoDB({ endpoint })), { tableName: authTable });
  const expires = Math.ceil(Date.now() / 1000) + 86_400;

  return {
    async 'connect-dynamodb'() {
      const ids = newIds(100);
      const sess = JSON.stringify({ cookie: { maxAge: 86_400_000 }, user: 'alice' });
      await putAll(
        db,
        connectTable,
        ids.map((id) => ({ id: `sess:${id}`, expires, type: 'connect-session', sess })),
      );
      const { ms } = await timed(() => Promise.all(ids.map((id) => destroy(id))));
      assert.equal((await db.get({ TableName: connectTable, Key: { id: `sess:${ids[99]}` } })).Item, undefined);
      return ms;
    },

    async 'Auth.js'() {
      const ids = newIds(100);
      const keys = (key) => ({ pk: 'USER#alice', sk: key, GSI1PK: key, GSI1SK: key });
      const item = (id) => ({ ...keys(`SESSION#${id}`), type: 'SESSION', sessionToken: id, userId: 'alice', expires });
      await putAll(db, authTable, ids.map(item));
      const { ms, result } = await timed(() => Promise.all(ids.map((id) => adapter.deleteSession(id))));
      assert.equal(result.filter(Boolean).length, 100);
      return ms;
    },
  };
}
