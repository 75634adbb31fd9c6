import { startCommand } from '../infra/local/commands/start.ts';
import { assemble } from './assemble.ts';

await startCommand('npm start --', process.argv.slice(2), assemble);
