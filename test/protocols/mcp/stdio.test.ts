import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { finished } from 'node:stream/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readLines } from '../../../src/protocols/mcp/lines.js';
import { createClient, failureOf, problemsOf } from '../../support/client.js';
import { tempFolder } from '../../support/fixtures.js';
import { mcpEntry, plainServer, sampleServer } from './upstreams.js';

test('a server gets its own variables and folder, and only the host variables that it names', async () => {
  vi.stubEnv('HOST_SECRET', 'hidden');
  vi.stubEnv('HOST_SETTING', 'shared');
  onTestFinished(() => void vi.unstubAllEnvs());
  const root = tempFolder({ 'work/file': '' });
  const server = { ...plainServer(), cwd: 'work', env: { MINE: '${MINE}' }, inherit_env_vars: ['HOST_SETTING'] };
  const client = await createClient(
    { manual_call_templates: [mcpEntry({ server })], variables: { up_MINE: 'x' } },
    { root },
  );
  const { env, cwd } = await client.callTool('up.server.context');
  expect(env).toMatchObject({ MINE: 'x', HOST_SETTING: 'shared', PATH: process.env.PATH });
  expect(env).not.toHaveProperty('HOST_SECRET');
  expect(cwd).toBe(join(root, 'work'));
});

test('stray output is passed over, and 64-bit integers keep every digit both ways', async () => {
  const client = await createClient([mcpEntry({ one: plainServer({ noisy: true }) })]);
  expect(await client.callTool('up.one.exact', { number: 9007199254740993n })).toEqual({ number: 9007199254740993n });
});

test('a JSON log line is not taken for a message', async () => {
  const lines = [];
  const client = await createClient([mcpEntry({ one: plainServer() })], { log: (_level, line) => lines.push(line) });
  const line = [1, 2, 3, 4].map((id) => JSON.stringify({ id, error: 'disk full' })).join('\n');
  expect(await client.callTool('up.one.print', { line })).toBe('printed');
  expect(lines).toContain('up: [one] {"id":3,"error":"disk full"}');
});

test.each([
  ['is nested too deeply', `"method":"notifications/message","params":{"data":${'['.repeat(9999)}${']'.repeat(9999)}}`],
  ['has an object for an id', '"id":{"toString":0},"result":{}'],
])('a message that %s costs the connection, and nothing more', async (_name, fields) => {
  const client = await createClient([mcpEntry({ one: plainServer() })]);
  const failure = await failureOf(client.callTool('up.one.print', { line: `{"jsonrpc":"2.0",${fields}}` }));
  expect(failure.message).toContain('sent a message that cannot be read');
  expect(await client.callTool('up.one.echo', { message: 'again' })).toBe('again');
});

test('an error without a message is shown whole', async () => {
  const client = await createClient([mcpEntry({ one: plainServer() })]);
  const { message } = await failureOf(client.callTool('up.one.refuse', { code: 5, detail: 'no seats' }));
  expect(message).toBe('{"code":5,"detail":"no seats"} (MCP error 5)');
});

test('stderr goes to the log and into a failure, without secrets', async () => {
  const lines = [];
  const env = { API_TOKEN: 'very-secret-token' };
  const servers = { one: { ...plainServer(), env }, two: { ...plainServer({ start: 'exit' }), env } };
  const client = await createClient([mcpEntry(servers)], { log: (level, line) => lines.push(`${level} ${line}`) });
  await client.callTool('up.one.log');
  await expect.poll(() => lines.join('\n')).toMatch(/info up: \[one\] using \S+/);
  expect(lines.join('\n')).toMatch(/warn up: \[one\] key \S+/);
  expect(await problemsOf(client)).toContain('No licence for');
  expect(lines.join() + (await problemsOf(client))).not.toContain(env.API_TOKEN);
});

test.each([
  [undefined, false],
  ['modern', true],
])('a server of both eras with protocol_era %s', async (protocol_era, isModern) => {
  const client = await createClient([mcpEntry({ one: { ...sampleServer('both'), protocol_era } })]);
  const refusal = await client.callTool('up.one.ask', { kinds: ['elicitation'] }).catch(({ message }) => message);
  expect(refusal.startsWith('Cannot request input')).toBe(isModern);
});

test('lines come out the same however the bytes are split, and a long one is dropped alone', async () => {
  const line = fc.string({ unit: 'grapheme', maxLength: 30 }).map((text) => text.trim());
  await fc.assert(
    fc.asyncProperty(fc.array(line), fc.integer({ min: 1, max: 9 }), async (lines, step) => {
      const [stream, taken, bytes] = [new PassThrough(), [], Buffer.from(lines.join('\n'))];
      readLines(
        stream,
        40,
        (text) => taken.push(text),
        () => taken.push(null),
      );
      for (let start = 0; start < bytes.length; start += step) stream.write(bytes.subarray(start, start + step));
      await finished(stream.end());
      expect(taken).toEqual(lines.filter(Boolean).map((text) => (Buffer.byteLength(text) > 40 ? null : text)));
    }),
  );
});
