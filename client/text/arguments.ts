import { type ParseArgsOptionsConfig, parseArgs } from 'node:util';
import { nearestName } from './nearest.ts';

// What editors and chats make of "--", and a space that the shell did not split at.
const MANGLED_OPTION = /(?:^[\s-]*[\u2010-\u2015\u2212\ufe58\ufe63\uff0d]+-*|\s-{2})([a-z][a-z-]*)(?:=|$)/;

/** Node's parser, made to stop wherever an option would otherwise be dropped or taken for an operand. */
export function parseStrictly<O extends ParseArgsOptionsConfig>(args: string[], options: O) {
  const names = Object.keys(options);
  const given = new Map<string, string | undefined>();
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    // The parser would take each letter of `-xQ3` for an option.
    const whole = args[token.index] as string;
    if (token.kind !== 'positional' && /^-[^-]./.test(whole)) throw unknownOption(whole, names);
    if (token.kind === 'option-terminator') break;
    const meant = MANGLED_OPTION.exec(token.value ?? '')?.[1];
    const isValue = token.kind === 'option';
    // A value such as a reason is free text, unless it is nothing but an option.
    if (meant && (!isValue || (names.includes(meant) && !/\S\s/.test(token.value ?? '')))) {
      throw new Error(`"${token.value}" looks like --${meant}, changed by an editor. Type it again with two hyphens.`);
    }
    if (token.kind !== 'option') continue;
    if (!names.includes(token.name)) throw unknownOption(whole, names);
    if (given.has(token.name) && given.get(token.name) !== token.value && !options[token.name]?.multiple) {
      throw new Error(`--${token.name} is given twice, and takes one value. Run the command once for each.`);
    }
    given.set(token.name, token.value);
  }
  return parseArgs({ args, options, allowPositionals: true });
}

function unknownOption(argument: string, names: readonly string[]): Error {
  const [typed = ''] = argument.split('=');
  const nearest = nearestName(typed, names);
  const otherwise = 'See --help. If it is an ID that begins with a hyphen, give it last, after "--" and a space.';
  return new Error(`There is no option ${typed}. ${nearest ? `Did you mean --${nearest}?` : otherwise}`);
}
