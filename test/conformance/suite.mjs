// Installs the official MCP conformance suite into a cache folder, and finds a Node that is new enough for it.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const SUITE_VERSION = '0.2.0-alpha.12';
const NODE_MAJOR = 22;
const IS_WINDOWS = process.platform === 'win32';
const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'utcp-bridge-conformance');

/** Gives the folder `name`, filled by `install` unless an earlier run finished that. */
function installOnce(name, install) {
  const folder = join(CACHE, name);
  const done = join(folder, 'installed');
  if (existsSync(done)) return folder;
  process.stdout.write(`Installing into ${folder}\n`);
  rmSync(folder, { recursive: true, force: true });
  install(folder);
  writeFileSync(done, '');
  return folder;
}

function installPackage(folder) {
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{"private":true}');
  const flags = ['--prefix', '.', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error'];
  const { status } = spawnSync('npm', ['install', ...flags, `@modelcontextprotocol/conformance@${SUITE_VERSION}`], {
    cwd: folder,
    stdio: 'inherit',
    shell: IS_WINDOWS,
  });
  if (status !== 0) throw new Error('npm could not install the suite.');
}

function installNode(folder) {
  const flags = ['--yes', '--quiet', '--prefix', folder, '--override-channels', '--channel', 'conda-forge'];
  const { status, error } = spawnSync('micromamba', ['create', ...flags, `nodejs=${NODE_MAJOR}`], { stdio: 'inherit' });
  if (status === 0) return;
  const cause = error?.code === 'ENOENT' ? 'micromamba is not there to install it' : 'micromamba could not install it';
  throw new Error(
    `The suite needs Node ${NODE_MAJOR} or later, and ${cause}. Set CONFORMANCE_NODE to such a Node's path.`,
  );
}

function findNode() {
  if (process.env.CONFORMANCE_NODE) return process.env.CONFORMANCE_NODE;
  if (Number.parseInt(process.versions.node, 10) >= NODE_MAJOR) return process.execPath;
  return join(installOnce(`node-${NODE_MAJOR}`, installNode), IS_WINDOWS ? 'node.exe' : 'bin/node');
}

export const installSuite = () => ({
  node: findNode(),
  script: join(
    installOnce(SUITE_VERSION, installPackage),
    'node_modules/@modelcontextprotocol/conformance/dist/index.js',
  ),
});
