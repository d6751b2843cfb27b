import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { BUILT_IN_PROTOCOLS } from '../../src/protocols/index.js';
import { callText, connectBridge } from '../support/bridge.js';
import { recordScripts } from '../support/coverage.js';
import { PROJECT } from '../support/docs.js';
import { inlineManual } from '../support/fixtures.js';
import { startGraphqlSubject } from './graphql/server.js';
import { startGrpcSubject } from './grpc/server.js';
import { startHttpSubject } from './http/server.js';
import { everythingServer } from './mcp/upstreams.js';
import { startSseSubject } from './sse/server.js';
import { startStreamableHttpSubject } from './streamable-http/server.js';
import { startTcpSubject } from './tcp/server.js';
import { startUdpSubject } from './udp/server.js';
import { startWebrtcSubject } from './webrtc/server.js';
import { startWebsocketSubject } from './websocket/server.js';

const SERVERS = [
  startHttpSubject,
  startSseSubject,
  startStreamableHttpSubject,
  startWebsocketSubject,
  startGraphqlSubject,
  startGrpcSubject,
  startTcpSubject,
  startUdpSubject,
  startWebrtcSubject,
];

const local = (type, template, result) => ({
  type,
  entry: inlineManual(type, [{ name: 't', tool_call_template: { call_template_type: type, ...template } }]),
  works: { tool: 't', result },
});

test('one config serves a tool of every transport to an MCP client', async () => {
  const subjects = [
    ...(await Promise.all(SERVERS.map((start) => start()))),
    local('text', { content: 'from text' }, 'from text'),
    local('file', { file_path: 'note.txt' }, 'from a file'),
    local('cli', { commands: [{ command: 'echo from bash' }] }, 'from bash'),
    {
      entry: { name: 'mcp', call_template_type: 'mcp', ...everythingServer() },
      works: { tool: 'echo', args: { message: 'hi' }, result: 'Echo: hi' },
    },
  ];
  const types = subjects.map(({ type, entry }) => type ?? entry.call_template_type);
  expect(types.toSorted()).toEqual(BUILT_IN_PROTOCOLS.map(({ type }) => type).sort());

  const config = subjects.map(({ entry }, at) => ({ ...entry, name: types[at] }));
  const client = await connectBridge({ config, files: { 'note.txt': 'from a file' } });
  for (const [at, { works }] of subjects.entries()) {
    const text = await callText(client, `${types[at]}.${works.tool}`, works.args);
    expect([types[at], typeof works.result === 'string' ? text : JSON.parse(text)]).toEqual([types[at], works.result]);
  }
});

const HEAVY =
  /^(?:ws|graphql|@grpc\/.*|@bufbuild\/.*|protobufjs|node-datachannel|eventsource-parser|execa|unbash|ioredis|jose|prom-client|quickjs.*|sucrase)$/;

/** The packages whose code a bridge has run: the build says what is in a chunk. */
async function packagesLoaded({ entry, works }) {
  const { env, files } = recordScripts();
  const client = await connectBridge({ config: [entry], env });
  await client.listTools();
  await callText(client, `${entry.name}.${works.tool}`, works.args);
  await client.close();
  const chunks = JSON.parse(readFileSync(join(PROJECT, 'dist/chunks.json'), 'utf8'));
  return files().flatMap(
    (path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? chunks[basename(path)] ?? [],
  );
}

test('a bridge that uses only http loads the libraries of no other transport', async () => {
  const packages = await packagesLoaded(await startHttpSubject());
  expect(packages).toContain('undici');
  expect(packages.filter((name) => HEAVY.test(name))).toEqual([]);
  expect(await packagesLoaded(await startGraphqlSubject())).toContain('graphql');
});
