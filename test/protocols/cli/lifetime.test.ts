import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MASK } from '../../../src/model/secret-names.js';
import { failureOf } from '../../support/client.js';
import { tempFolder } from '../../support/fixtures.js';
import { pidsIn, stillRunning } from '../../support/processes.js';
import { protocolContract } from '../contract.js';
import { commandTool } from './support.js';

const SLEEPER = `sh -c 'echo $$ >> pids; exec sleep 60'`;

/** Four descendants: in the background, deaf to SIGTERM, in a group of its own, and in a pipeline. */
const FAMILY = `${SLEEPER} &\n(trap '' TERM; ${SLEEPER}) &\n(set -m; ${SLEEPER} & wait) &\n${SLEEPER} | cat`;

test('no process outlives a time-out, whose error has the output so far and no part of a secret', async () => {
  const printing = `echo "signed in with $TOKEN"; printf 'sending %.9s' "$TOKEN"; echo waiting >&2`;
  const { call, root } = await commandTool(
    { commands: ['echo unwanted', `${printing}\n${FAMILY}`, 'echo never'], timeout: 3 },
    { config: { variables: { TOKEN: 'very-secret-1' } } },
  );
  const failure = failureOf(call());
  const pids = await pidsIn(join(root, 'pids'), 4);
  expect(await failure).toMatchObject({ code: 'TIMEOUT', hint: expect.stringContaining('"timeout"') });
  expect((await failure).message.split('\n')).toEqual([
    '"api.op" did not finish within its timeout of 3 s.',
    ...['Step 2 of 3 was stopped:', 'waiting'],
    ...['Output:', `signed in with ${MASK}`, 'sending'],
    'The steps after it did not run.',
  ]);
  await expect.poll(() => stillRunning(pids)).toEqual([]);
});

test.each([
  ['steps', { commands: FAMILY }],
  ['a program', { command: 'bash', args: ['family.sh'] }],
])('no process of %s outlives a cancel', async (_name, template) => {
  const { call, root } = await commandTool(template, { files: { 'family.sh': FAMILY } });
  const controller = new AbortController();
  const failure = failureOf(call({}, { signal: controller.signal }));
  const pids = await pidsIn(join(root, 'pids'), 4);
  expect(stillRunning(pids)).toHaveLength(4);
  controller.abort();
  expect((await failure).code).toBe('CANCELLED');
  await expect.poll(() => stillRunning(pids)).toEqual([]);
});

test.each([
  ['steps', { commands: [`${SLEEPER} &`, 'echo started'] }],
  ['a program', { command: 'sh', args: ['start.sh'] }],
])('a child that %s left in the background lives on, until the client closes', async (_name, template) => {
  const { call, client, root } = await commandTool(template, { files: { 'start.sh': `${SLEEPER} &\necho started` } });
  expect(await call()).toBe('started');
  const pids = await pidsIn(join(root, 'pids'), 1);
  expect(stillRunning(pids)).toEqual(pids);
  await client.close();
  expect(stillRunning(pids)).toEqual([]);
});

protocolContract('cli', () => {
  const working_dir = tempFolder();
  const file = join(working_dir, 'pids');
  const pids = () => (existsSync(file) ? readFileSync(file, 'utf8').split('\n').filter(Boolean).map(Number) : []);
  const tool = (name, command) => ({
    name,
    tool_call_template: { call_template_type: 'cli', commands: [{ command }], working_dir },
  });
  const tools = [
    tool('greet', 'echo hello UTCP_ARG_who_UTCP_END'),
    tool('fail', 'echo broken >&2; exit 3'),
    tool('hang', SLEEPER),
  ];
  return {
    entry: { name: 'local', call_template_type: 'cli', commands: [{ command: 'true' }], tools },
    works: { tool: 'greet', args: { who: 'you' }, result: 'hello you' },
    fails: { tool: 'fail', message: 'broken' },
    hangs: { tool: 'hang', started: () => pids().length > 0 },
    openCount: () => stillRunning(pids()).length,
  };
});
