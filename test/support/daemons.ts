import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { connect } from 'node:net';
import { delimiter, join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { freePort, tempFolder } from './fixtures.js';

const pathOf = (program) =>
  [...process.env.PATH.split(delimiter), '/usr/sbin'].map((folder) => join(folder, program)).find(existsSync);

/** `test`, or one that is skipped, with a line that says why, where a program is not installed. */
export function testWith(...programs) {
  const missing = programs.filter((program) => !pathOf(program));
  if (missing.length > 0) process.stderr.write(`Skipped: the tests that need ${missing.join(' and ')}.\n`);
  return test.skipIf(missing.length > 0);
}

const isListening = (port) =>
  new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => socket.end(() => resolve(true)));
    socket.on('error', () => resolve(false));
  });

async function startDaemon(program, args, port) {
  const child = spawn(pathOf(program), args, { stdio: ['ignore', 'pipe', 'pipe'] });
  const exited = once(child, 'close');
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (chunk) => (output += chunk));
  const stop = async () => {
    child.kill('SIGKILL');
    await exited;
  };
  onTestFinished(stop);
  await expect.poll(async () => (await isListening(port)) || output).toBe(true);
  return { child, stop };
}

/** A Redis on loopback. To start it again with its data, pass the stopped one. `args(port)` gives more settings. */
export async function startRedis({ port, folder = tempFolder(), args = (_port) => [] } = {}) {
  port ??= await freePort();
  // It is stopped with SIGKILL, so a write must be on disk before it is answered.
  const storage = ['--dir', folder, '--appendonly', 'yes', '--appendfsync', 'always'];
  const settings = ['--bind', '127.0.0.1', '--port', port, ...storage, ...args(port)];
  const daemon = await startDaemon('redis-server', settings.map(String), port);
  const url = `redis://127.0.0.1:${port}`;
  async function command(...words) {
    const client = new Redis(url);
    return client.call(...words).finally(() => client.disconnect());
  }
  return { ...daemon, port, folder, url, command, config: { tool_repository_type: 'redis', url } };
}

/** nginx in one process, with `site` as a file of its `conf.d`. */
export async function startNginx(site, port) {
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
  const folder = tempFolder({
    'site.conf': site,
    'nginx.conf': `daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
      http { access_log off; ${temporary.join(' ')} include site.conf; }`,
  });
  await startDaemon('nginx', ['-p', folder, '-c', join(folder, 'nginx.conf')], port);
  return `http://127.0.0.1:${port}`;
}
