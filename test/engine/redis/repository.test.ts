import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test as plainTest } from 'vitest';
import { launch } from '../../support/bridge.js';
import { makeCertificates } from '../../support/certificates.js';
import { createClient, failureOf } from '../../support/client.js';
import { startRedis, testWith } from '../../support/daemons.js';
import { PROJECT } from '../../support/docs.js';
import { freePort, httpTool, inlineManual, startApi, tempFolder } from '../../support/fixtures.js';
import { repositoryContract } from '../repository-contract.js';
import { openRepository } from './open.js';

const test = testWith('redis-server');
const namesIn = async (client) => (await client.getTools()).map(({ name }) => name);
const manualAt = (name, url) => inlineManual(name, [httpTool('get', url)]);

describe('the contract', () => repositoryContract(async () => openRepository(await startRedis()), test));

test('stores templates unresolved, and each process fills in its own variables', async () => {
  const redis = await startRedis();
  const api = await startApi(({ path }) =>
    path === '/utcp' ? { tools: [httpTool('get', `${api.url}/get`, { headers: { 'x-key': '${KEY}' } })] } : {},
  );
  const clientWith = (key) => createClient({ tool_repository: redis.config, variables: { shop_KEY: key } });
  const entry = { name: 'shop', call_template_type: 'http', url: `${api.url}/utcp`, headers: { 'x-key': '${KEY}' } };
  await (await clientWith('first-secret')).registerManual(entry);
  await (await clientWith('second-secret')).callTool('shop.get');
  expect(api.requests.map(({ headers }) => headers['x-key'])).toEqual(['first-secret', 'second-secret']);

  const keys = (await redis.command('KEYS', '*')).sort();
  expect(keys).toEqual(['utcp-bridge:manuals', 'utcp-bridge:templates']);
  for (const key of keys) {
    const record = await redis.command('HGET', key, 'shop');
    expect(record).toMatch(/^\{"format":1,.*\$\{KEY\}/);
    expect(record).not.toContain('-secret');
  }
});

test('refuses a manual that repeats the secret that it was fetched with', async () => {
  const redis = await startRedis();
  const api = await startApi(({ path }) => ({ tools: [httpTool('get', `${api.url}${path}/get`)] }));
  const client = await createClient({ tool_repository: redis.config, variables: { shop_KEY: 'first-secret' } });
  const registering = client.registerManual({ name: 'shop', call_template_type: 'http', url: `${api.url}/\${KEY}` });
  expect((await failureOf(registering)).message).toBe(
    'The tools of "shop" hold a secret, so they are not stored in Redis.',
  );
  expect([await redis.command('KEYS', '*'), await namesIn(client)]).toEqual([[], []]);
});

test('a record of another format is reported, costs only itself, and is never overwritten', async () => {
  const redis = await startRedis();
  const foreign = '{"format":12,"value":{"name":"new"}}';
  for (const hash of ['templates', 'manuals']) await redis.command('HSET', `utcp-bridge:${hash}`, 'new', foreign);
  const repository = await openRepository(redis);
  await repository.saveManual({ name: 'old' }, { tools: [] });
  expect(await repository.getManualCallTemplates()).toEqual([{ name: 'old' }]);
  expect(await repository.getManuals()).toHaveLength(1);
  expect(repository.lines).toEqual([
    'Redis holds the manual "new" in a format other than 1, so it is left alone. Upgrade this replica to the version that stored it.',
  ]);
  await expect(repository.saveManual({ name: 'new' }, { tools: [] })).rejects.toThrow('format other than 1');
  await expect(repository.removeManual('new')).rejects.toThrow('format other than 1');
  await expect(repository.getManual('new')).rejects.toThrow('format other than 1');
  expect(await redis.command('HGET', 'utcp-bridge:manuals', 'new')).toBe(foreign);
});

test('starts without Redis, keeps working through an outage, and catches up after each', async () => {
  const api = await startApi();
  let redis = await startRedis();
  const config = { tool_repository: redis.config, manual_call_templates: [manualAt('fixed', api.url)] };
  const first = await createClient(config);
  await first.registerManual(manualAt('early', api.url));
  await redis.stop();

  const lines = [];
  const second = await createClient(config, { log: (_level, line) => lines.push(line) });
  expect(await second.callTool('fixed.get')).toEqual({ ok: true });
  expect(await first.callTool('early.get')).toEqual({ ok: true });
  expect(await failureOf(second.registerManual(manualAt('late', api.url)))).toMatchObject({ code: 'UNAVAILABLE' });
  expect(await failureOf(first.deregisterManual('early'))).toMatchObject({ code: 'UNAVAILABLE' });
  expect(lines[0]).toMatch(/^Redis is away \(connect ECONNREFUSED/);

  // The data changes while Redis listens elsewhere, so neither client hears of it.
  const elsewhere = await startRedis({ folder: redis.folder });
  const third = await createClient({ tool_repository: elsewhere.config });
  await expect.poll(() => namesIn(third)).toEqual(['early.get']);
  await third.deregisterManual('early');
  await third.registerManual(manualAt('missed', api.url));
  await elsewhere.stop();
  redis = await startRedis(redis);
  for (const client of [first, second]) await expect.poll(() => namesIn(client)).toEqual(['fixed.get', 'missed.get']);

  await first.registerManual(manualAt('late', api.url));
  await expect.poll(() => namesIn(second)).toContain('late.get');
  expect(lines).toContain('Redis is back.');
});

test('a manual can be called elsewhere the moment that its registration has returned', async () => {
  const [api, redis] = [await startApi(), await startRedis()];
  const [one, other] = await Promise.all([0, 1].map(() => createClient({ tool_repository: redis.config })));
  await expect.poll(() => redis.command('PUBSUB', 'NUMSUB', 'utcp-bridge:changes')).toContain(2);
  for (let count = 0; count < 10; count++) {
    await one.registerManual(manualAt(`m${count}`, api.url));
    expect(await other.callTool(`m${count}.get`)).toEqual({ ok: true });
  }
});

test('a Redis that hangs at the start holds up neither the tools nor, once it answers, a registration', async () => {
  const [api, redis] = [await startApi(), await startRedis()];
  redis.child.kill('SIGSTOP');
  const client = await createClient({
    tool_repository: redis.config,
    manual_call_templates: [manualAt('fixed', api.url)],
  });
  const registering = client.registerManual(manualAt('added', api.url));
  expect(await client.callTool('fixed.get')).toEqual({ ok: true });
  redis.child.kill('SIGCONT');
  expect((await registering).success).toBe(true);
});

test('a prefix keeps two teams apart', async () => {
  const redis = await startRedis();
  await (await openRepository(redis, { key_prefix: 'one:' })).saveManual({ name: 'shop' }, { tools: [] });
  expect(await (await openRepository(redis, { key_prefix: 'other:' })).getManuals()).toEqual([]);
});

test('connects over TLS with a password, and names the cause when either is wrong', async () => {
  const { files } = makeCertificates();
  const tls = ['--tls-cert-file', files.cert_file, '--tls-key-file', files.key_file, '--tls-auth-clients', 'no'];
  const redis = await startRedis({
    args: (port) => ['--port', 0, '--tls-port', port, ...tls, '--requirepass', 'p@ss-word'],
  });
  const register = async (PASSWORD, ca_file) => {
    const url = `rediss://:\${PASSWORD}@127.0.0.1:${redis.port}/2`;
    const client = await createClient({ tool_repository: { ...redis.config, url, ca_file }, variables: { PASSWORD } });
    return client.registerManual(manualAt('shop', 'http://127.0.0.1:1'));
  };
  await expect(register('wrong-word', files.ca_file)).rejects.toThrow('WRONGPASS');
  await expect(register('p%40ss-word')).rejects.toThrow('certificate');
  expect((await register('p%40ss-word', files.ca_file)).success).toBe(true);
});

plainTest.each([
  [{}, '"url" is missing'],
  [{ url: 'localhost:6379' }, 'must start with redis://'],
  [{ url: 'redis://:50%off@127.0.0.1:1' }, 'not a Redis address'],
  [{ url: 'redis://127.0.0.1:1/tools' }, 'not a Redis address'],
  [{ url: 'redis://127.0.0.1:1', keyprefix: 'a' }, 'Did you mean "key_prefix"?'],
  [{ url: 'redis://127.0.0.1:1', ca_file: 'ca.pem' }, 'rediss://'],
])('%j is refused', (options, want) =>
  expect(createClient({ tool_repository: { tool_repository_type: 'redis', ...options } })).rejects.toThrow(want),
);

plainTest('without ioredis, the error says how to install it', async () => {
  const copy = tempFolder({});
  cpSync(join(PROJECT, 'dist'), copy, { recursive: true });
  const tool_repository = { tool_repository_type: 'redis', url: `redis://127.0.0.1:${await freePort()}` };
  const { command, args, cwd, env } = launch({ config: { tool_repository }, args: ['list'] });
  const { stderr } = await execa(command, args.with(0, join(copy, 'cli.js')), { cwd, env, reject: false });
  expect(stderr).toMatch(/needs the optional package ioredis.*npm install --include=optional/s);
});
