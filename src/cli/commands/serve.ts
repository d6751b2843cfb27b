import { statSync } from 'node:fs';
import type { Engine } from '../../engine/engine.js';
import { refuseOwnChild } from '../../engine/loops.js';
import { explain } from '../../model/errors.js';
import { type Lazy, lazy } from '../../model/lazy.js';
import { Bridge, type BridgeOptions } from '../../server/bridge.js';
import { codeModePrompt, codeModeTools } from '../../server/own-tools/code-mode.js';
import { serveOnStdio } from '../../server/stdio.js';
import { writeManualPrompt } from '../../server/write-manual.js';
import type { Flags } from '../flags.js';
import { configSource } from '../load-config.js';
import { startEngine } from '../open-engine.js';
import { onStopSignal } from '../signals.js';
import { splitSource } from '../sources.js';
import type { Team } from '../team.js';
import { tuneV8 } from '../tune-v8.js';
import { reloadOnChange } from '../watch.js';

const AT_A_TERMINAL = 'Serving MCP on stdio, for a client to start. To see the tools here: utcp-bridge list\n';

interface ServeFlags extends Flags {
  http?: string;
}

/** Sends whatever a plug-in or library prints to stderr. Returns the one way left to write to stdout. */
function reserveStdout(): typeof process.stdout.write {
  const write = process.stdout.write.bind(process.stdout);
  process.stdout.write = process.stderr.write.bind(process.stderr);
  return write;
}

const loadCodeMode = () => import('../../codemode/index.js');

const isFolder = (path: string) => !path.includes('://') && statSync(path, { throwIfNoEntry: false })?.isDirectory();

/** A desktop bridge loads none of what a team needs, until its config asks for some of it. */
function teamOnStdio(engine: Engine): Lazy<Team> {
  const team = lazy(async () => (await import('../team.js')).equipForTeam(engine, false));
  const loadIfNeeded = () => {
    const { bridge, tool_repository } = engine.runtime.settings.config;
    if (bridge.limits || bridge.call_log || tool_repository.type === 'redis') void team();
  };
  loadIfNeeded();
  engine.onChange(loadIfNeeded);
  return team;
}

export async function serve(flags: ServeFlags): Promise<number> {
  const write = flags.http === undefined ? reserveStdout() : process.stdout.write;
  const source = configSource(flags, { isServing: true });
  const config = await source.read();
  refuseOwnChild(config.entries);
  // An upstream's stderr is logged at this level, and a client's log is where its user looks for it.
  const engine = await startEngine(
    { logLevel: 'info', ...flags },
    {
      root: source.root,
      config,
      background: true,
      restricted: source.restricted,
    },
  );
  tuneV8(engine);
  // One forgotten promise in a plug-in or library must not end every other call.
  process.on('unhandledRejection', (error) => engine.log('error', `Unhandled: ${explain(error)}`));
  reloadOnChange(engine, source, (flags.source ?? []).map((one) => splitSource(one).location).filter(isFolder));

  const options: BridgeOptions = {
    codeTools: codeModeTools(loadCodeMode),
    prompts: [codeModePrompt(loadCodeMode), writeManualPrompt],
  };
  const stopped = new Promise<void>((resolve) => onStopSignal(() => resolve()));
  try {
    if (flags.http === undefined) {
      if (process.stdin.isTTY) process.stderr.write(AT_A_TERMINAL);
      const team = teamOnStdio(engine);
      const results = (await team.started)?.results;
      await Promise.race([serveOnStdio(new Bridge(engine, { ...options, results }), write), stopped]);
      await (await team.started)?.close();
    } else {
      await (await import('./serve-http.js')).serveHttp(engine, options, flags.http, stopped);
    }
  } finally {
    await engine.close();
    process.stdout.write = write;
  }
  return 0;
}
