import { afterAll, beforeAll } from 'vitest';
import { Store } from '../../functions/store/store.ts';
import { Table } from '../../functions/store/table.ts';
import { ensureTable } from '../../infra/local/database.ts';
import { Template } from '../../infra/local/template.ts';
import { startFaultProxy } from './fault-proxy.ts';
import { defaultAssembly, testEngine, uniqueSuffix } from './scratch.ts';

/** The template's table on the run's engine, behind a fault proxy, for one test file. */
export function useTable() {
  const fixture = {
    store: (budgetMs = 10_000, retentionMs = 86_400_000) => new Store(fixture.table, budgetMs, retentionMs),
  };
  beforeAll(async () => {
    const engine = await testEngine();
    const proxy = await startFaultProxy(engine.url);
    const name = await ensureTable(new Template(defaultAssembly(), {}, uniqueSuffix()), engine.url);
    Object.assign(fixture, { engine, proxy, name, table: new Table(name, { endpoint: proxy.url }) });
  });
  afterAll(() => fixture.proxy.close().then(fixture.engine.close));
  return fixture;
}
