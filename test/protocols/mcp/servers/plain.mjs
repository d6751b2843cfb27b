// A 2025 server on bare JSON-RPC, which starts quickly and misbehaves on request. Its one argument is JSON:
//   pids    a file to which it adds its process id, and its child's
//   calls   a file to which it adds the name of each tool that is called
//   gate    a file; until it exists, `start` applies
//   start   "hang" or "exit" in place of the handshake
//   pages   the results of tools/list, by cursor; the first is under "first"
//   child   it starts a child that ignores SIGTERM, and does so itself
//   noisy   it prints what is no JSON-RPC
//   roots   it asks for roots at its start and when they change, and keeps them
import { spawn } from 'node:child_process';
import { appendFileSync, existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

const options = JSON.parse(process.argv[2] ?? '{}');
const note = (file, line) => file && appendFileSync(file, `${line}\n`);
const write = (line) => process.stdout.write(`${options.noisy ? 'Working...\n{"status":1}\nstray' : ''}${line}\r\n`);
const send = (message) => write(JSON.stringify({ jsonrpc: '2.0', ...message }));
const text = (value) => ({ content: [{ type: 'text', text: JSON.stringify(value) }] });
const isGated = () => options.start && !(options.gate && existsSync(options.gate));

note(options.pids, process.pid);
if (options.child) {
  const stubborn = 'process.on("SIGTERM", () => {}); setInterval(() => {}, 1000)';
  note(options.pids, spawn(process.execPath, ['-e', stubborn], { stdio: 'inherit' }).pid);
  process.on('SIGTERM', () => {});
}
if (isGated() && options.start === 'exit') {
  process.stderr.write(`No licence for ${process.env.API_TOKEN ?? 'this'}\n`);
  process.exit(3);
}

const waiting = new Map();
let lastId = 0;
function ask(method, params) {
  send({ id: ++lastId, method, params });
  return new Promise((resolve) => waiting.set(lastId, resolve));
}

let roots = [];
async function readRoots() {
  roots = (await ask('roots/list')).result?.roots ?? roots;
}

const tools = {
  echo: ({ message }) => ({ content: [{ type: 'text', text: message }] }),
  give: (result) => result,
  print({ line }) {
    write(line);
    return text('printed');
  },
  pid: () => text(process.pid),
  context: () => text({ env: process.env, cwd: process.cwd() }),
  hang: () => new Promise(() => {}),
  crash: () => process.exit(7),
  roots: async ({ fresh }) => (fresh ? readRoots() : Promise.resolve()).then(() => text({ roots, pid: process.pid })),
  async ask({ message = 'Who?' }) {
    const { result, error } = await ask('elicitation/create', {
      message,
      requestedSchema: { type: 'object', properties: {} },
    });
    return text(result ?? error);
  },
  log() {
    send({ method: 'notifications/message', params: { level: 'warning', data: `key ${process.env.API_TOKEN}` } });
    process.stderr.write(`using ${process.env.API_TOKEN}\n`);
    return text('logged');
  },
  later() {
    setTimeout(() => send({ method: 'notifications/message', params: { level: 'info', data: 'by the way' } }), 200);
    return text('soon');
  },
};
const listed = [...Object.keys(tools), 'exact', 'refuse'].map((name) => ({ name, inputSchema: { type: 'object' } }));

async function answer({ id, method, params }, line) {
  if (method === 'initialize') {
    while (isGated()) await sleep(20);
    return { protocolVersion: '2025-06-18', capabilities: { tools: {} }, serverInfo: { name: 'plain', version: '1' } };
  }
  if (method === 'tools/list') return options.pages ? options.pages[params?.cursor ?? 'first'] : { tools: listed };
  if (method !== 'tools/call') return undefined;
  note(options.calls, params.name);
  if (params.name === 'refuse') return send({ id, error: params.arguments }) && new Promise(() => {});
  if (params.name !== 'exact') return (tools[params.name] ?? (() => text(params.name)))(params.arguments);
  const digits = /"number":(\d+)/.exec(line)[1];
  write(`{"jsonrpc":"2.0","id":${id},"result":{"content":[],"structuredContent":{"number":${digits}}}}`);
  return new Promise(() => {});
}

createInterface({ input: process.stdin })
  .on('line', async (line) => {
    const message = JSON.parse(line);
    if (!message.method) return waiting.get(message.id)(message);
    if (options.roots && /initialized|roots\/list_changed/.test(message.method)) return readRoots();
    if (message.id === undefined) return undefined;
    const result = await answer(message, line);
    return send({ id: message.id, ...(result ? { result } : { error: { code: -32601, message: 'Unknown' } }) });
  })
  .on('close', () => options.child || process.exit(0));
