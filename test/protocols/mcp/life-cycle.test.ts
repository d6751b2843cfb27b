import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { backOffMs } from '../../../src/protocols/mcp/back-off.js';
import { createClient, failureOf, problemsOf } from '../../support/client.js';
import { tempFolder } from '../../support/fixtures.js';
import { pidsIn, stillRunning } from '../../support/processes.js';
import { linesIn, mcpEntry, plainServer } from './upstreams.js';

function files() {
  const folder = tempFolder();
  return { pids: join(folder, 'pids'), calls: join(folder, 'calls'), gate: join(folder, 'gate') };
}

test('a server that is killed in mid-call fails that call once, costs no other, and starts again', async () => {
  const { pids, calls } = files();
  const client = await createClient([mcpEntry({ one: plainServer({ pids, calls }), other: plainServer() })]);
  const otherPid = await client.callTool('up.other.pid');
  const failure = failureOf(client.callTool('up.one.hang'));
  await expect.poll(() => linesIn(calls)).toEqual(['hang']);
  process.kill((await pidsIn(pids, 1))[0], 'SIGKILL');
  expect(await failure).toMatchObject({
    message: 'The MCP server "one" was ended by SIGKILL.',
    hint: expect.stringContaining('may have arrived'),
  });

  const answers = await Promise.all([1, 2, 3].map(() => client.callTool('up.one.pid')));
  expect(answers).toEqual(Array(3).fill((await pidsIn(pids, 2))[1]));
  expect(linesIn(calls)).toEqual(['hang', 'pid', 'pid', 'pid']);
  expect(await client.callTool('up.other.pid')).toBe(otherPid);
});

test('a server that keeps failing is not started for every call, and serves once it can', async () => {
  const { pids, gate } = files();
  const tools = [{ name: 'echo' }];
  const client = await createClient([mcpEntry({ one: plainServer({ pids, gate, start: 'exit' }) }, { tools })]);
  const call = () => client.callTool('up.echo', { message: 'back' });
  const burst = await Promise.all(Array.from({ length: 20 }, () => failureOf(call())));
  expect(new Set(burst.map(({ message }) => message)).size).toBe(1);
  expect(linesIn(pids)).toHaveLength(1);
  writeFileSync(gate, '');
  expect(await call()).toBe('back');
});

test('the back-off doubles up to its limit', () => {
  expect([0, 1, 2, 3, 6, 99].map(backOffMs)).toEqual([0, 0, 250, 500, 4000, 300_000]);
});

test('a server that failed beside others is tried again in the background', async () => {
  const { gate } = files();
  const client = await createClient([mcpEntry({ late: plainServer({ gate, start: 'exit' }), good: plainServer() })]);
  expect(await problemsOf(client)).toContain('exited with status 3');
  writeFileSync(gate, '');
  await expect.poll(() => problemsOf(client)).toBe('');
  expect(await client.callTool('up.late.echo', { message: 'late' })).toBe('late');
});

test('servers that hang at their start hold back no other: one comes late, one is ended at its limit', async () => {
  const { pids, gate } = files();
  const client = await createClient([
    mcpEntry({
      late: plainServer({ gate, start: 'hang' }),
      never: { ...plainServer({ pids, start: 'hang' }), timeout: 1 },
      good: plainServer(),
    }),
  ]);
  expect(await problemsOf(client)).toContain('"late" is still starting');
  expect(await client.callTool('up.good.echo', { message: 'here' })).toBe('here');
  writeFileSync(gate, '');
  await expect.poll(() => client.getTool('up.late.echo')).toBeDefined();
  await expect.poll(() => problemsOf(client)).toContain('"never" did not answer within 5 s');
  await expect.poll(() => stillRunning([Number(linesIn(pids)[0])])).toEqual([]);
  await client.close();
  expect(stillRunning(linesIn(pids).map(Number))).toEqual([]);
});

test('deregistering ends the whole tree, even where it ignores a gentle signal', async () => {
  const { pids } = files();
  const client = await createClient([mcpEntry({ one: plainServer({ pids, child: true }) })]);
  const started = await pidsIn(pids, 2);
  await client.deregisterManual('up');
  expect(stillRunning(started)).toEqual([]);
});

test('the children of a server that has crashed are ended', async () => {
  const { pids } = files();
  const client = await createClient([mcpEntry({ one: plainServer({ pids, child: true }) })]);
  const started = await pidsIn(pids, 2);
  expect((await failureOf(client.callTool('up.one.crash'))).message).toContain('exited with status 7');
  await expect.poll(() => stillRunning(started)).toEqual([]);
});

test('a server whose variable changes is replaced, once its calls have ended', async () => {
  const { pids, calls } = files();
  const env = { up_KEY: 'first' };
  const client = await createClient([mcpEntry({ one: { ...plainServer({ pids, calls }), env: { MINE: '${KEY}' } } })], {
    env,
  });
  const controller = new AbortController();
  const hanging = failureOf(client.callTool('up.one.hang', {}, { signal: controller.signal }));
  await expect.poll(() => linesIn(calls)).toEqual(['hang']);
  env.up_KEY = 'second';
  expect((await client.callTool('up.one.context')).env.MINE).toBe('second');
  const started = await pidsIn(pids, 2);
  expect(stillRunning(started)).toHaveLength(2);
  controller.abort();
  expect((await hanging).code).toBe('CANCELLED');
  await expect.poll(() => stillRunning(started), { timeout: 5000 }).toEqual([started[1]]);
});

test('two manuals with a like-named server do not share its process', async () => {
  const client = await createClient([
    mcpEntry({ one: plainServer() }),
    mcpEntry({ one: plainServer() }, { name: 'twin' }),
  ]);
  expect(await client.callTool('up.one.pid')).not.toBe(await client.callTool('twin.one.pid'));
});

test("a server's timeout limits its calls, and a client's milliseconds are understood", async () => {
  const client = await createClient({
    manual_call_templates: [mcpEntry({ one: { ...plainServer(), timeout: 0.2 } })],
    mcpServers: { pasted: { ...plainServer(), timeout: 600_000 } },
    bridge: { timeout: 0.001 },
  });
  expect((await failureOf(client.callTool('up.one.hang'))).message).toContain('timeout of 0.2 s');
  expect(await client.callTool('pasted.echo', { message: 'in time' })).toBe('in time');
});
