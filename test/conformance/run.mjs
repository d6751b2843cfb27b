// Runs the official MCP conformance suite against the built bridge, with server.mjs behind it.
// The bridge runs on the Node that runs this script.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { installSuite } from './suite.mjs';

const BIN = join(import.meta.dirname, '../../dist/cli.js');

/** The 2026 scenarios name the questions that they expect, which only a 2026 server can do. */
const RUNS = [
  { revision: '2025-11-25', upstream: 'legacy' },
  { revision: '2025-11-25', upstream: 'modern' },
  { revision: '2026-07-28', upstream: 'modern' },
];

const say = (line) => process.stdout.write(`${line}\n`);

function startBridge(folder, upstream) {
  const fixture = {
    name: 'fixture',
    call_template_type: 'mcp',
    command: process.execPath,
    args: [join(import.meta.dirname, 'server.mjs')],
    protocol_era: upstream,
    prefix: '',
  };
  const config = join(folder, 'config.json');
  writeFileSync(
    config,
    JSON.stringify({ manual_call_templates: [fixture], bridge: { mode: 'direct', schemas: 'original' } }),
  );
  const child = spawn(process.execPath, [BIN, '--http', '127.0.0.1:0', '--config', config], {
    env: { ...process.env, XDG_CACHE_HOME: folder },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const exited = once(child, 'close');
  let log = '';
  const url = new Promise((resolve, reject) => {
    child.stderr.on('data', (chunk) => {
      log += chunk;
      const [found] = /http:\/\/\S+\/mcp/.exec(log) ?? [];
      if (found) resolve(found);
    });
    exited.then(() => reject(new Error(`The bridge exited:\n${log}`)));
  });
  return { url, stop: () => child.kill() && exited, log: () => log };
}

/** Some scenarios allow a fraction of a second for an answer, so the fixture must be up before the first. */
async function awaitTools(url) {
  const manual = await (await fetch(new URL('/utcp', url))).json();
  if (!manual.tools?.length) throw new Error('The fixture gave the bridge no tools.');
}

const readChecks = (folder) =>
  readdirSync(folder).map((name) => ({
    scenario: name.replace(/^server-|-\d{4}-\d\d-\d\dT.*$/g, ''),
    checks: JSON.parse(readFileSync(join(folder, name, 'checks.json'), 'utf8')),
  }));

async function run(suite, { revision, upstream }) {
  const folder = mkdtempSync(join(tmpdir(), 'utcp-bridge-conformance-'));
  const bridge = startBridge(folder, upstream);
  try {
    const [url, output] = [await bridge.url, join(folder, 'results')];
    await awaitTools(url);
    const flags = ['--url', url, '--suite', 'all', '--spec-version', revision, '--output-dir', output];
    const [status] = await once(
      spawn(suite.node, [suite.script, 'server', ...flags], { stdio: ['ignore', 'ignore', 'inherit'] }),
      'exit',
    );
    const results = readChecks(output);
    const having = (wanted) =>
      results.flatMap(({ scenario, checks }) =>
        checks.filter((check) => check.status === wanted).map((check) => ({ scenario, ...check })),
      );
    const [passed, warned, failed] = ['SUCCESS', 'WARNING', 'FAILURE'].map(having);
    for (const { status: kind, scenario, id, errorMessage } of [...warned, ...failed])
      say(`  ${kind} ${scenario} ${id}: ${errorMessage}`);
    const good = results.length - new Set(failed.map(({ scenario }) => scenario)).size;
    say(
      `${revision}, ${upstream} upstream: ${good} of ${results.length} scenarios pass (${passed.length} checks pass, ${warned.length} warn, ${failed.length} fail)`,
    );
    const hasPassed = status === 0 && results.length > 0 && failed.length === 0;
    if (!hasPassed) say(bridge.log());
    return hasPassed;
  } finally {
    await bridge.stop();
    rmSync(folder, { recursive: true, force: true });
  }
}

if (!existsSync(BIN)) throw new Error('Run "npm run build" first.');
const suite = installSuite();
for (const options of RUNS) if (!(await run(suite, options))) process.exitCode = 1;
