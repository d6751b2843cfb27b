import { dirname, resolve } from 'node:path';
import { allInterfaces, toolInterface } from './codemode/interfaces.js';
import { scriptNames } from './codemode/names.js';
import { AGENT_PROMPT_TEMPLATE } from './codemode/prompt.js';
import type { ScriptOutcome } from './codemode/run.js';
import { EngineClient } from './engine/client.js';
import { readConfigFile, withProvidersFile } from './engine/config-file.js';
import { Engine } from './engine/engine.js';
import type { Plugin } from './engine/plugin.js';
import { parseConfig } from './model/config.js';
import type { Logger } from './model/log.js';
import type { Tool } from './model/manual.js';
import type { Resolve } from './net/resolver.js';
import { type Callable, directCall } from './protocols/direct-call/index.js';
import { BUILT_IN_PROTOCOLS } from './protocols/index.js';

export type { ScriptOutcome } from './codemode/run.js';
export type { CallOptions, Progress } from './engine/caller.js';
export type { ManualReport, RegisteredTool, RegisterManualResult } from './engine/client.js';
export type { Plugin, PostProcessor, SearchStrategy, ToolRepository, VariableLoader } from './engine/plugin.js';
export type { CallContext, Discovery, DiscoveryContext, Protocol } from './engine/protocol.js';
export { defineProtocol } from './engine/protocol.js';
export type { Auth } from './model/auth.js';
export { type ErrorCode, UtcpError, UtcpVariableNotFoundError } from './model/errors.js';
export type { Manual, Tool } from './model/manual.js';
export { Binary } from './model/results.js';
export type { CallTemplate } from './model/template.js';
export { OpenApiConverter } from './openapi/index.js';

/** What a program adds to its client. The keys of a plug-in work here too. */
export interface ClientOptions extends Plugin {
  /** Functions that `direct-call` templates may name. */
  callables?: Readonly<Record<string, Callable>>;
  /** Where variables and proxy settings are read. Default: `process.env`. */
  env?: Record<string, string | undefined>;
  /** Default: nothing is logged. */
  log?: Logger;
  /** Asks the user before a call of a tool in `bridge.confirm`. Without it, those calls are refused. */
  confirm?: (question: string) => Promise<boolean>;
  /** @internal */
  resolve?: Resolve;
}

/** Registers UTCP manuals and OpenAPI documents, and calls their tools. */
export class UtcpClient extends EngineClient {
  /** Teaches a model to write scripts for `callToolChain`. */
  static readonly AGENT_PROMPT_TEMPLATE: string = AGENT_PROMPT_TEMPLATE;

  #callables = new Map<string, Callable>();

  /**
   * Resolves once each manual of the config has loaded or failed; `getManualReports` tells which.
   * `config` is an object in any dialect, or the path of a file. Relative paths resolve against `rootDir`,
   * which defaults to the file's folder, else the working folder.
   */
  static async create(
    rootDir?: string | null,
    config: object | string | null = {},
    options: ClientOptions = {},
  ): Promise<UtcpClient> {
    const path = typeof config === 'string' ? resolve(rootDir ?? '.', config) : undefined;
    const root = rootDir ?? (path ? dirname(path) : '.');
    const callables = new Map(Object.entries(options.callables ?? {}));
    const engine = await Engine.start({
      root,
      config: path ? await readConfigFile(path) : await withProvidersFile(parseConfig(config, 'The config'), root),
      plugins: [{ protocols: [...BUILT_IN_PROTOCOLS, directCall(callables)] }, options],
      env: options.env,
      log: options.log,
      resolve: options.resolve,
    });
    await engine.loaded();
    const client = new UtcpClient(engine, { id: 'local', confirm: options.confirm });
    client.#callables = callables;
    return client;
  }

  /** Makes a function available to `direct-call` templates. */
  registerCallable(name: string, callable: Callable): void {
    this.#callables.set(name, callable);
  }

  unregisterCallable(name: string): boolean {
    return this.#callables.delete(name);
  }

  /**
   * Runs TypeScript in a sandbox where each tool is a function. `timeout` is in milliseconds and `memoryLimit` in MB.
   * It never rejects: after a failure, `result` is null and `error` says why.
   */
  async callToolChain(
    code: string,
    timeout?: number,
    memoryLimit?: number,
    { signal }: { signal?: AbortSignal } = {},
  ): Promise<ScriptOutcome> {
    const { defaultTimeoutMs, runScript } = await import('./codemode/run.js');
    const { index, bridge, secrets } = this.engine;
    return runScript(
      code,
      {
        tools: index.tools,
        call: (name, args, signal) => this.callTool(name, args, { signal }),
        secrets,
      },
      { timeoutMs: timeout ?? defaultTimeoutMs(bridge.timeout), memoryMb: memoryLimit, signal },
    );
  }

  toolToTypeScriptInterface(tool: Tool): string {
    return toolInterface(tool, scriptNames(this.engine.index.tools).nameOf(tool));
  }

  getAllToolsTypeScriptInterfaces(): Promise<string> {
    return allInterfaces(this.engine.index.tools);
  }
}
