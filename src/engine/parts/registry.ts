import type { PartConfig } from '../../model/config.js';
import { messageOf, UtcpError } from '../../model/errors.js';
import { type Lazy, lazy } from '../../model/lazy.js';
import { didYouMean } from '../../model/nearest.js';
import { canonicalType } from '../../model/template.js';
import type { PartContext, PartFactory, Plugin } from '../plugin.js';
import type { Protocol } from '../protocol.js';

type PartKind = Exclude<keyof Plugin, 'protocols'>;
type PartOf<Kind extends PartKind> = Awaited<ReturnType<NonNullable<Plugin[Kind]>[string]>>;

export const CONFIG_KEYS: Record<PartKind, string> = {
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
