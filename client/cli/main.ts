#!/usr/bin/env node
import manifest from '../../package.json' with { type: 'json' };
import { COMMON_OPTIONS, type Options, parseArguments, USAGE } from './arguments.ts';
import { COMMANDS } from './commands.ts';
import { warn } from './terminal.ts';

/** The local run is a bundle of its own, which no other command loads. It sets its own exit status. */
async function local(args: string[]): Promise<undefined> {
  const bundle = new URL('../emulator/index.cjs', import.meta.url);
  await (await import(bundle.href)).default.localCommand(args);
}

async function main(): Promise<number | undefined> {
  if (process.argv[2] === 'local') return local(process.argv.slice(3));
  const { values: options, positionals } = parseArguments(process.argv.slice(2));
  const [name, ...operands] = positionals;
  if (options.help || options.version || name === 'help') {
    console.log(options.version ? manifest.version : USAGE);
    return 0;
  }
  if (name === undefined) {
    console.error(USAGE);
    return 2;
  }
  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!command) throw new Error(`Unknown command. The commands are ${Object.keys(COMMANDS).join(', ')}.`);

  const allowed = [...COMMON_OPTIONS, ...command.options];
  const stray = Object.keys(options).find((option) => !allowed.includes(option as keyof Options));
  if (stray) throw new Error(`${name} does not take --${stray}.`);
  if (command.operand !== 'IDS' && operands.length !== (command.operand ? 1 : 0)) {
    throw new Error(`${name} takes ${command.operand ? `one ${command.operand}` : 'only options'}. See --help.`);
  }
  return command.run(operands, options);
}

// The exit status is set and not forced, so that a long answer reaches a pipe whole.
const status = await main().catch((error: Error) => {
  warn(`session-revoker: ${error.message}`);
  return 2;
});
if (status !== undefined) process.exitCode = status;
