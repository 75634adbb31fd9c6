import { tokenCommand } from '../infra/local/commands/token.ts';

await tokenCommand('npm run -s token --', process.argv.slice(2));
