import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { callJson, connectBridge, startHttpBridge } from '../support/bridge.js';
import { recordScripts } from '../support/coverage.js';
import { startApi } from '../support/fixtures.js';
import { post, teamManuals } from '../support/team.js';

const MARKS = { limits: 'is over its limit', jose: 'ERR_JOSE_GENERIC', metrics: 'process_cpu_seconds_total' };

function partsIn(files) {
  const code = files.map((path) => readFileSync(path, 'utf8')).join('');
  expect(code).toContain('No tool is named');
  const marked = Object.keys(MARKS).filter((part) => code.includes(MARKS[part]));
  return [...marked, ...(files.join().match(/ioredis/) ?? [])];
}

test("a desktop bridge loads nothing of a team's", async () => {
  const { env, files } = recordScripts();
  const client = await connectBridge({ config: teamManuals((await startApi()).url), env });
  expect(await callJson(client, 'shop_orders')).toEqual({ ok: true });
  await client.close();
  expect(partsIn(files())).toEqual([]);
});

test.each([
  ['/healthz', ['limits']],
  ['/metrics', ['limits', 'metrics']],
])('on HTTP, a call and a request for %s load only %j', async (path, want) => {
  const { env, files } = recordScripts();
  const { url, child, exited } = await startHttpBridge({ config: teamManuals((await startApi()).url), env });
  expect((await post(url, 'shop.orders')).status).toBe(200);
  expect((await fetch(url + path)).status).toBe(200);
  child.kill();
  await exited;
  expect(partsIn(files())).toEqual(want);
});
