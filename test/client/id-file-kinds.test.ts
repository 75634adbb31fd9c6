import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { unzipSync, zipSync } from 'fflate';
import { describe, expect, it } from 'vitest';
import writeWorkbook from 'write-excel-file/node';
import { saveIds } from '../../client/cli/failed-out.ts';
import { readIdFile } from '../../client/cli/id-file/read.ts';
import { IdList } from '../../client/cli/id-list.ts';
import { wordsIn } from '../../client/text/read.ts';
import { matchesIn } from '../../client/text/words.ts';
import { parseIdFile } from '../support/id-file.ts';
import { scratchDir } from '../support/scratch.ts';

const BOTH = ['s_1', 's_2'];
const lines = (...rows) => `${rows.join('\n')}\n`;
const each = (make) => BOTH.map(make);
const json = JSON.stringify;

describe('with no option, it reads', () => {
  it.each([
    ...[', ', ',', '\t', '  ', '; '].map((separator) => BOTH.join(separator)),
    ...['- ', '* ', '• ', '12. '].map((bullet) => lines('Please revoke:', ...each((id) => bullet + id))),
    ...['``', "''", '“”', '<>'].map(([open, close]) => lines(...each((id) => `${open}${id}${close},`))),
    "['s_1', 's_2']",
    "('s_1','s_2');",
    '"s_1", "s_2"',
    '{s_1,s_2}',
    "{'s_1', 's_2'}",
    '[s_1, s_2]',
    ...['> ', '> - ', '- [ ] '].map((mark) => lines(...each((id) => mark + id))),
    lines(
      ' user    | session_id',
      '---------+-----------',
      ' auth0|1 | s_1',
      ' a | b   | s_2',
      '(2 rows)',
      'Time: 0.3 ms',
    ),
    lines('| user | sid |', '|---|---|', ...each((id) => `| auth0\\|1 | ${id} |`)),
    lines('┃ user ┃ session_id ┃', '┡━━━━━━╇━━━━━━━━━━━━┩', ...each((id) => `│ 'a'  │ '${id}'      │`)),
    lines('user       session_id  age', '田中 太郎  s_1         2h', 'kimberly   s_2         1d'),
    lines(
      '       user         session_id  age',
      '0    Jo Doe                s_1   2h',
      '1       kim                s_2   1d',
    ),
    lines(...each((id, n) => `+-[ RECORD ${n + 1} ]-----+\n| session_id | ${id} |\n| user       | a b |`)),
    lines(...each((id, n) => `─[ RECORD ${n + 1} ]───\nsession_id │ ${id}\nuser       │ kim`)),
    lines(...each((id) => `SESSION_ID\t${id}\nUSER\tkim`)),
    lines(...each((id) => `session_id ${id}\nuser       kim\n`)),
    lines(...each((id) => `- session_id: ${id}\n  user: Jo Doe`)),
    lines('session_id\tipv4', 's_1\ta', 'session_id\tipv6', 's_2\tb'),
    lines('Session IDs: 2', 'User name,session_id', ...each((id) => `Jo Doe,${id}`)),
    json({ user: { 0: 'a', 1: 'b' }, session_id: { ...BOTH } }),
    lines('```text', ...BOTH, '```'),
    lines('```json', json(BOTH), '```'),
    lines('| User | Session ID |', '| :--- | ---: |', ...each((id) => `| a, b | \`${id}\` |`)),
    lines(
      '┌──────┬────────────┐',
      '│ user │ session_id │',
      '├──────┼────────────┤',
      ...each((id) => `│ a    │ ${id}        │`),
      '└──────┴────────────┘',
    ),
    lines('+-----+', '| id  |', '+-----+', ...each((id) => `| ${id} |`), '+-----+', '2 rows in set (0.01 sec)'),
    lines(' session_id', '------------', ...each((id) => ` ${id}`), '(2 rows)'),
    lines('User      SessionId Place', '----      --------- -----', 'Jo Doe    s_1       Köln, DE', '          s_2'),
    lines('NAME     SESSION ID   AGE', 'Jo Doe   s_1          2h', 'kim      s_2          1d'),
    lines(
      'SESSION ID  STATUS   REASON',
      's_1         revoked  a, session, b',
      's_2         active',
      '',
      '1 revoked, 1 active',
    ),
    lines('Export  Session IDs', 'User name,session_id', ...each((id) => `Jo Doe,${id}`)),
    lines('Session IDs', 'session_id;User name', ...each((id) => `${id};Jo Doe`)),
    lines('user session_id', ...each((id) => `kim ${id}`)),
    lines(...each((id) => `User      : Jo Doe\nSessionId : ${id}\n`)),
    lines(...each((id, n) => `*** ${n + 1}. row ***\n      user: kim\nsession_id: ${id}`)),
    lines('time,context.external_session_id', ...each((id) => `1,"""${id}"""`)),
    lines('user,session_id', 'kim,"s_1', 's_2"'),
    json({ data: { rows: each((id) => ({ request: { auth: { sid: id } }, tags: ['a'] })) } }),
    json({ hits: { hits: each((id) => ({ _id: 'x', _source: { session: { id } } })) } }),
    json({ Items: [{ a: { M: { sessionId: { S: 's_1' } } } }, { a: { M: { sessionId: { S: 's_2' } } } }] }),
    json({
      results: each((value) => [
        { field: 'user', value: 'kim' },
        { field: 'session_id', value },
      ]),
    }),
    json({ events: each((session_id) => ({ message: json({ session_id }) })) }),
    json({
      users: [
        { name: 'a', logins: [{ sid: 's_1' }] },
        { name: 'b', logins: [{ session_id: 's_2' }] },
      ],
    }),
    each((session_id) => json({ session_id, parent: { session_id: 'other' } }, null, 2)).join('\n'),
  ])('%j', (content) => {
    expect(parseIdFile(content).ids).toEqual(BOTH);
    expect(parseIdFile(content.replaceAll('\n', '\r\n'), {}, 3).ids).toEqual(BOTH);
  });

  it('a list that goes on over several lines', () => {
    expect(parseIdFile('s_1, s_2,\ns_3, s_4').ids).toHaveLength(4);
  });

  it('one record whose names and values are parted by tabs', () => {
    expect(parseIdFile(lines('SESSION_ID\tsess_a1', 'USER\tkim')).ids).toEqual(['sess_a1']);
  });

  it('a value as it is if the others are not wrapped alike', () => {
    expect(parseIdFile(lines('<s_1>', 's_2')).ids).toEqual(['<s_1>', 's_2']);
  });

  it('every ID under a title that looks like a field', () => {
    expect(parseIdFile(lines('Session IDs: 2', ...BOTH)).ids).toEqual(expect.arrayContaining(BOTH));
  });
});

describe('in doubt it stops, with advice that works on that file', () => {
  it.each([
    [lines(...each((id) => `      3 ${id}`)), /1 "3", 2 "s_1".*--column NUMBER/, { column: '2' }],
    [
      lines('| id | user |', '|--|--|', ...each((id) => `| ${id} | kim |`)),
      /"id".*"user".*--column NAME/,
      { column: 'id' },
    ],
    [
      lines('Token User', '----- ----', ...each((id) => `${id}   kim`)),
      /--column NAME: 1 "Token", 2 "User"/,
      { column: 'Token' },
    ],
    [
      lines('old_session_id,new_session_id', ...each((id) => `x,${id}`)),
      /1 \("old_session_id"\) and 2/,
      { column: '2' },
    ],
    [
      json({ id: 'export', sessions: each((id) => ({ id, device: { ip: '::1' } })) }),
      /"sessions.id", "sessions.device.ip"/,
      { column: 'sessions.id' },
    ],
    [json({ count: 2, ids: BOTH }), /--column NAME.*"ids"/, { column: 'ids' }],
    [
      json({ query: { session_id: 'x' }, rows: each((sid) => ({ sid })) }),
      /"query.session_id" and "rows.sid"/,
      { column: 'rows.sid' },
    ],
    [json({ good: [{ sid: 'x' }], bad: each((sid) => ({ sid })) }), /"good.sid" and "bad.sid"/, { column: 'bad.sid' }],
    [json([['user', 'session_id'], ...each((id) => ['kim', id])]), /NUMBER: 1 "user", 2 "session_id"/, { column: '2' }],
    [
      json({ columns: ['n', 'sid'], rows: each((id, n) => [n, id]) }),
      /--column NUMBER: 1 "0", 2 "s_1"/,
      { column: '2' },
    ],
    [json({ session_ids: BOTH, block_unknown: true }), /--column session_ids/, { column: 'session_ids' }],
  ])('%j', (content, message, options) => {
    expect(() => parseIdFile(content)).toThrow(message);
    expect(parseIdFile(content, options).ids).toEqual(BOTH);
  });

  it.each([
    ['a, b, c', { column: '1' }, /would drop all but one/],
    ['please revoke s_1 now', {}, /--format list/],
    [lines('SessionId User', '--------- ----', 's_12345…  kim'), {}, /cut short/],
    [lines('session_id', 's_1', '...', 's_9'), {}, /cut short/],
    [lines(...each((id) => `<tr><td>${id}</td></tr>`)), {}, /HTML or XML/],
    [lines('|| user || session_id || note ||', '| kim | s_1 | a | b | c |'), {}, /Line 2 has 7 columns/],
    [lines('SessionId : s_12345', '            6789', 'User      : kim'), {}, /Line 2 is no name/],
    [lines('USER  SESSION ID', 'kimberly s_1'), {}, /Line 2 does not line up/],
  ])('%j with %j', (content, options, message) => {
    expect(() => parseIdFile(content, options)).toThrow(message);
  });

  it('lists every column of a wide table', () => {
    const names = Array.from({ length: 60 }, (_, n) => `a_rather_long_name_as_exports_often_have_them_${n}`);
    expect(() => parseIdFile(lines(names.join(), names.join()))).toThrow(`60 "${names[59]}"`);
  });
});

describe('it says', () => {
  const Items = [{ session_id: 's_1' }];
  it.each([
    { next_cursor: 'c' },
    { NextToken: 't' },
    { '@odata.nextLink': 'l' },
    { LastEvaluatedKey: { pk: { S: 'k' } } },
    { meta: { total: 2 } },
    { status: 'Running' },
  ])('that a file with %j is one page of more', (more) => {
    expect(parseIdFile(json({ Items, ...more })).notes).toEqual([expect.stringContaining('one page of more')]);
  });

  it('that it took each value of lists inside a list, which may have been rows', () => {
    expect(parseIdFile(json([BOTH, ['s_3', 's_4']]))).toMatchObject({
      ids: [...BOTH, 's_3', 's_4'],
      notes: [expect.stringContaining('--column NUMBER')],
    });
  });

  it('nothing of a last page, and how many records or lines gave no ID', () => {
    expect(parseIdFile(json({ Items, next: null, total: 1 })).notes).toEqual([]);
    expect(parseIdFile(json({ Items: [...Items, { a: 1 }] })).notes).toEqual(['1 record has no session ID.']);
    expect(parseIdFile('s_1 and s_2\nnone', { match: /s_\d/g })).toMatchObject({
      ids: BOTH,
      notes: ['1 line has no match.'],
    });
  });
});

describe('a long file', () => {
  const ids = Array.from({ length: 60_000 }, (_, n) => `session-with-a-long-enough-identifier-${n}`);
  const note = 'a "quoted", [odd]:\n{note} \\';
  it.each([
    ['a list', () => json(ids)],
    ['a request', () => json({ reason: 'r', session_ids: ids })],
    [
      'records in a wrapper',
      () =>
        json({ tags: ['a'], data: { 'the rows': ids.map((sid) => ({ note, sid, list: [1] })) }, next: 'n' }, null, 1),
    ],
    ['JSON Lines', () => ids.map((session_id) => json({ note, session_id })).join('\n')],
    [
      'CSV with cells of several lines',
      () => lines('note,sid', ids.map((id) => `"${note.replaceAll('"', '""')}",${id}`).join('\n')),
    ],
    ['one line', () => ids.join(', ')],
  ])('gives every ID of %s', (name, content) => {
    const found = parseIdFile(content(), {}, 65_521);
    expect([found.ids.length, found.ids.every((id, n) => id === ids[n])]).toEqual([ids.length, true]);
    expect(found.notes).toHaveLength(name.includes('wrapper') ? 1 : 0);
  });

  it('is held without its repeats, whatever its strings are', () => {
    const list = new IdList({ distinct: true });
    const all = ['', '\ud800', '🙁', ...ids];
    for (const id of [...all, ...all]) list.add(id);
    expect([...list].join('\n') === all.join('\n')).toBe(true);
  });
});

describe('on disk', () => {
  async function read(name, content, options = {}) {
    const path = join(scratchDir(), name);
    if (typeof content === 'function') content(path);
    else writeFileSync(path, content);
    const ids = [];
    return { ...(await readIdFile(path, options, (id) => ids.push(id))), ids };
  }
  const workbook = (sheets) =>
    writeWorkbook(Object.entries(sheets).map(([sheet, data]) => ({ sheet, data }))).toBuffer();

  it.each([
    lines(...each((id) => `[2027-01-04 10:00] login session_id=${id} user=kim`)),
    lines('time,message', ...each((id) => `1,"{""sessionId"": ""${id}"", ""a"": 1}"`)),
    json(each((id) => ({ message: `stolen sid: '${id}'` }))),
    json(Object.fromEntries(each((id) => [id, { session_id: id }]))),
  ])('stops at %j, and advises a scan that works', async (content) => {
    await expect(read('a.txt', content)).rejects.toThrow('pass --scan');
    const words = (await read('a.txt', content, { scan: true })).ids.flatMap(wordsIn);
    expect([...(await matchesIn(words, async () => new Set(BOTH))).found.keys()]).toEqual(BOTH);
  });

  it('gives a scan the ID that follows a double-byte character', async () => {
    const { ids } = await read('a.txt', Buffer.from('end \x81gs_1\x81h', 'latin1'), { scan: true });
    expect(ids.flatMap(wordsIn)).toContain('s_1');
  });

  it('advises no scan where the IDs themselves are lost', async () => {
    await expect(read('a.txt', 'session_id\n1.23457E+17')).rejects.toThrow(/as text\.$/);
  });

  it('says that it reads the rows that a filter hides', async () => {
    const files = unzipSync(await workbook({ A: [['Session ID'], ['s_1'], ['s_2']] }));
    const path = 'xl/worksheets/sheet1.xml';
    files[path] = Buffer.from(Buffer.from(files[path]).toString().replace('<row r="3"', '<row r="3" hidden="1"'));
    expect(await read('a.xlsx', zipSync(files))).toMatchObject({
      ids: BOTH,
      notes: [expect.stringMatching(/^1 row is hidden/)],
    });
  });

  it('reads gzip', async () => {
    expect((await read('a.json.gz', gzipSync(json(BOTH)))).ids).toEqual(BOTH);
    await expect(read('a.gz', gzipSync(json(BOTH)).subarray(0, 20))).rejects.toThrow('unexpected end');
  });

  it('reads each sheet of a workbook that has IDs, and names the others', async () => {
    const sheet = (id) => [
      ['Report', null],
      ['User', 'Session ID'],
      ['Doe, "J"', id],
    ];
    expect(
      await read('a.xlsx', await workbook({ Summary: [['Total', 2]], Monday: sheet('s_1'), Tuesday: sheet('s_2') })),
    ).toMatchObject({
      ids: BOTH,
      notes: expect.arrayContaining([expect.stringContaining('"Summary"')]),
    });
    await expect(read('a.xlsx', await workbook({ A: sheet(123456789012345680) }))).rejects.toThrow('rounded');
    await expect(read('a.zip', zipSync({ 'a.csv': Buffer.from('s_1') }))).rejects.toThrow('Unpack it');
  });

  it('refuses what unpacks past the limit', async () => {
    const member = gzipSync(Buffer.alloc(16 * 1024 * 1024, 'a\n'));
    await expect(read('a.gz', Buffer.concat(Array(1000).fill(member)))).rejects.toThrow('over 256 MiB');
    await expect(read('a.xlsx', zipSync({ a: new Uint8Array(65 * 1024 * 1024) }, { level: 1 }))).rejects.toThrow(
      'over 64 MiB',
    );
  });

  it('reads back what --failed-out has saved: nothing, odd strings, or more than the limit', async () => {
    for (const ids of [[], ['{"session_id":"x"}', 'a\nb', '\ufeff', '`a`', '\0list']]) {
      expect((await read('left.csv', (path) => saveIds(path, ids))).ids).toEqual(ids);
    }
    const long = Array(2700).fill('x'.repeat(100_000));
    expect((await read('left', (path) => saveIds(path, long))).ids.length).toBe(2700);
  });
});
