import { resolve } from 'node:path';
import type { Config } from '../model/config.js';
import { UtcpError } from '../model/errors.js';
import type { Logger } from '../model/log.js';
import type { UserTokens } from '../net/binding.js';
import { Connections } from '../net/connections.js';
import type { Resolve } from '../net/resolver.js';
import { DiskCache } from './cache.js';
import { isInside, resolveFrom } from './files.js';
import { BUILT_IN_PARTS } from './parts/built-in.js';
import { Registry } from './parts/registry.js';
import { buildSettings, type Settings } from './parts/settings.js';
import type { Plugin, ToolRepository } from './plugin.js';
import { RESTRICTED_HINT, type Runtime } from './runtime.js';
import { Secrets } from './secrets/secrets.js';

export interface EngineOptions {
  /** The folder against which relative paths resolve. */
  root: string;
  config: Config;
  /** The built-in protocols, and what the program adds. The config's own plug-ins come after these. */
  plugins: readonly Plugin[];
  env?: NodeJS.ProcessEnv | undefined;
  log?: Logger | undefined;
  /** Where catalogues are cached. Without it, nothing is. */
  cacheFolder?: string | undefined;
  userTokens?: UserTokens | undefined;
  /** Start from cached catalogues, and keep fetched manuals fresh. For a server. */
  background?: boolean | undefined;
  /** For a config that was merely found in the working folder. */
  restricted?: boolean | undefined;
  /** Replaces DNS. */
  resolve?: Resolve | undefined;
}

/** What an engine is given before its first manual loads. */
export interface Foundation {
  shared: Omit<Runtime, 'manualNames' | 'changed' | 'announce'>;
  repository: ToolRepository;
  problems: string[];
  settingsFor(config: Config): Promise<Settings>;
}

/** These are made once, so a later edit cannot change them. */
const FIXED_AT_START = ['plugins', 'tool_repository'] as const;

function pathResolver(root: string, restricted: boolean): (path: string) => string {
  return (path) => {
    const resolved = resolveFrom(root, path);
    if (!restricted || isInside(resolved, root)) return resolved;
    throw new UtcpError('NOT_ALLOWED', `${path} lies outside the config's folder.`, { hint: RESTRICTED_HINT });
  };
}

/** A restricted config loses what would run code or read outside its folder, and so can still start. */
function withinLimits(config: Config, root: string): Config {
  const isInRoot = (path: unknown) => typeof path !== 'string' || isInside(resolveFrom(root, path), root);
  return {
    ...config,
    plugins: [],
    tool_repository: { type: 'in_memory', options: {} },
    load_variables_from: config.load_variables_from.filter(({ options }) => isInRoot(options.env_file_path)),
  };
}

export async function layFoundation(options: EngineOptions): Promise<Foundation> {
  const { env = process.env, restricted = false, background = false } = options;
  const root = resolve(options.root);
  const limited = (config: Config) => (restricted ? withinLimits(config, root) : config);
  const first = limited(options.config);
  const secrets = new Secrets();
  const log: Logger = (level, message) => options.log?.(level, secrets.redactMessage(message));
  const resolvePath = pathResolver(root, restricted);

  const imported = await Promise.all(
    first.plugins.map(async (specifier) => {
      const { importPlugin } = await import('./parts/import-plugin.js');
      return importPlugin(specifier, resolvePath(specifier), root);
    }),
  );
  const registry = new Registry([BUILT_IN_PARTS, ...options.plugins, ...imported]);
  const settingsFor = (written: Config) => {
    const config = limited(written);
    const late = FIXED_AT_START.filter((key) => JSON.stringify(config[key]) !== JSON.stringify(first[key]));
    const warnings = [
      ...config.warnings,
      ...late.map((key) => `The change to "${key}" takes effect at the next start.`),
    ];
    return buildSettings(
      { ...config, warnings },
      { registry, secrets, log, resolvePath, environment: restricted ? undefined : env },
    );
  };
  const settings = await settingsFor(first);
  const lostSomething =
    first.plugins.length + first.load_variables_from.length <
    options.config.plugins.length + options.config.load_variables_from.length;
  return {
    shared: {
      settings,
      registry,
      secrets,
      log,
      resolvePath,
      background,
      restricted,
      connections: new Connections(env, options.resolve),
      cache: options.cacheFolder === undefined ? undefined : new DiskCache(options.cacheFolder, secrets),
      userTokens: restricted ? undefined : options.userTokens,
    },
    repository: await registry.create('repositories', first.tool_repository, settings.partContext),
    problems: lostSomething ? [`Its plug-ins or variable files were left out. ${RESTRICTED_HINT}`] : [],
    settingsFor,
  };
}
