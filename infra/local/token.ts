import { tokenCommand } from './token-command.ts';

await tokenCommand('npm run -s token --', process.argv.slice(2));
