import { startLocalRun } from '../../infra/local/run.ts';

// The service under soak, as a process that can be killed.

await startLocalRun(JSON.parse(process.argv[2]));
process.on('disconnect', () => process.exit());
process.send('ready');
