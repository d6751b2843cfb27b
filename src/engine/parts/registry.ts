import { pathToFileURL } from 'node:url';
import type { PartConfig } from '../../model/config.js';
import { messageOf, UtcpError } from '../../model/errors.js';
import { type Lazy, lazy } from '../../model/lazy.js';
import { didYouMean } from '../../model/nearest.js';
import { canonicalType } from '../../model/template.js';
import { isRecord } from '../../model/values.js';
import type { PartContext, PartFactory, Plugin } from '../plugin.js';
import type { Protocol } from '../protocol.js';

type PartKind = Exclude<keyof Plugin, 'protocols'>;
type PartOf<Kind extends PartKind> = Awaited<ReturnType<NonNullable<Plugin[Kind]>[string]>>;

const CONFIG_KEYS: Record<PartKind, string> = {
  repositories: 'tool_repository_type',
  searchStrategies: 'tool_search_strategy_type',
  postProcessors: 'tool_post_processor_type',
  variableLoaders: 'variable_loader_type',
};

const choices = (type: string, known: string[]) =>
  didYouMean(type, known) ?? `Use one of ${known.join(', ')}, or add it with "plugins".`;

/** The protocols and parts that one engine has. Of two with one type, the later plug-in's wins. */
export class Registry {
  readonly #protocols = new Map<string, Lazy<Protocol>>();

  constructor(private readonly plugins: readonly Plugin[]) {
    for (const source of plugins.flatMap((plugin) => plugin.protocols ?? [])) {
      this.#protocols.set(
        canonicalType(source.type),
        lazy(async () => ('load' in source ? source.load() : source)),
      );
    }
  }

  /** Whether any template has asked for this protocol. */
  isInUse(type: string): boolean {
    return this.#protocols.get(type)?.started !== undefined;
  }

  async protocol(type: string): Promise<Protocol> {
    const load = this.#protocols.get(type);
    if (load) return load();
    throw new UtcpError('UNKNOWN_PROTOCOL', `There is no protocol "${type}".`, {
      hint: choices(type, [...this.#protocols.keys()]),
    });
  }

  async create<Kind extends PartKind>(
    kind: Kind,
    { type, options }: PartConfig,
    context: PartContext,
  ): Promise<PartOf<Kind>> {
    const factories = new Map<string, PartFactory<unknown>>(
      this.plugins.flatMap((plugin) => Object.entries(plugin[kind] ?? {})),
    );
    const factory = factories.get(type);
    if (!factory) {
      throw new UtcpError('INVALID_CONFIG', `There is no ${CONFIG_KEYS[kind]} "${type}".`, {
        hint: choices(type, [...factories.keys()]),
      });
    }
    try {
      return (await factory(options, context)) as PartOf<Kind>;
    } catch (cause) {
      if (cause instanceof UtcpError) throw cause;
      const reason = context.redact(messageOf(cause));
      throw new UtcpError('INVALID_CONFIG', `The ${CONFIG_KEYS[kind]} "${type}" could not start: ${reason}`, { cause });
    }
  }
}

async function pluginUrl(specifier: string, path: string, root: string): Promise<string> {
  if (/^[.~/\\]|^[A-Za-z]:[\\/]|\.[cm]?js$/.test(specifier)) return pathToFileURL(path).href;
  const { createRequire } = await import('node:module');
  try {
    return pathToFileURL(createRequire(`${root}/`).resolve(specifier)).href;
  } catch {
    // A package installed beside the bridge itself.
    return specifier;
  }
}

/** Loads a plug-in: a file at `path`, or a package installed beside the config. */
export async function importPlugin(specifier: string, path: string, root: string): Promise<Plugin> {
  let exported: unknown;
  try {
    exported = (await import(await pluginUrl(specifier, path, root))).default;
  } catch (error) {
    throw new UtcpError('INVALID_CONFIG', `The plug-in "${specifier}" cannot be loaded: ${messageOf(error)}`, {
      hint: "Give a path from the config's folder, or a package that is installed there.",
      cause: error,
    });
  }
  const kinds = ['protocols', ...Object.keys(CONFIG_KEYS)];
  if (!isRecord(exported) || !kinds.some((kind) => kind in exported)) {
    throw new UtcpError('INVALID_CONFIG', `The plug-in "${specifier}" adds nothing.`, {
      hint: `Its default export must be an object with any of: ${kinds.join(', ')}.`,
    });
  }
  const { protocols = [] } = exported;
  if (Array.isArray(protocols) && protocols.every((one) => typeof one?.type === 'string')) return exported;
  throw new UtcpError('INVALID_CONFIG', `The "protocols" of the plug-in "${specifier}" cannot be used.`, {
    hint: 'They must be a list, and each needs a "type".',
  });
}
