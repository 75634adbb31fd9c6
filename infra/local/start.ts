import { assemble } from './assemble.ts';
import { startCommand } from './start-command.ts';

await startCommand('npm start --', process.argv.slice(2), assemble);
