import { waitAtMost } from '../../engine/deadline.js';
import type { Discovery, ProtocolContext } from '../../engine/protocol.js';
import { type Offer, offersIn, serversIn } from '../../engine/upstreams.js';
import { explain, toUtcpError, UtcpError } from '../../model/errors.js';
import { stringifyJson } from '../../model/json.js';
import { manualOf } from '../../model/manual.js';
import { type JsonObject, own } from '../../model/values.js';
import { redacted } from './redaction.js';
import { type McpTemplate, serverNames, settingsOf } from './template.js';
import { toolsOf } from './tools.js';
import { Upstream } from './upstream.js';

/** How long the servers that have started wait for their siblings. */
const SIBLING_PATIENCE_MS = 5000;

/** The manual's one upstream for a server entry. `written` is the template before its variables were filled in. */
export function upstreamOf(
  template: McpTemplate,
  name: string,
  written: JsonObject,
  context: ProtocolContext,
): Upstream {
  const entry = own(serversIn(written), name);
  const server = { name, settings: settingsOf(template, name), auth: template.auth, written: entry };
  // Tools whose templates differ in a time limit alone still mean the same server.
  const key = stringifyJson(['mcp', name, { ...(entry as JsonObject), timeout: undefined }, written.auth]);
  const upstream = context.keep(key, () => new Upstream(server));
  upstream.use(server);
  return upstream;
}

/** The tools of a manual's own servers, which it keeps up to date as they come, go and change. */
export class Catalogue {
  readonly #template: McpTemplate;
  readonly #home: ProtocolContext;
  readonly #upstreams = new Map<string, Upstream>();
  readonly #unusable = new Map<string, UtcpError>();
  #manual = manualOf([]);
  #published: string | undefined;

  static of(template: McpTemplate, context: ProtocolContext): Catalogue {
    return context.keep('mcp catalogue', () => new Catalogue(template, context));
  }

  private constructor(template: McpTemplate, home: ProtocolContext) {
    this.#template = template;
    this.#home = home;
  }

  /** `template` is the one in hand, whose variables may be newer than the catalogue's. */
  upstream(template: McpTemplate, name: string): Upstream {
    const upstream = upstreamOf(template, name, this.#home.manual.entry, this.#home);
    if (this.#upstreams.get(name) !== upstream) {
      this.#upstreams.set(name, upstream);
      upstream.onChange = () => this.#publish();
    }
    return upstream;
  }

  /** Starts the servers side by side. Throws only where none of them works. */
  async discover(template: McpTemplate, context: ProtocolContext): Promise<Discovery> {
    const names = serverNames(template);
    const starts = names.map(async (name) => this.#usable(template, name).connect(context));
    const first = Promise.any(starts);
    await Promise.all([first.catch(() => {}), waitAtMost(Promise.allSettled(starts), SIBLING_PATIENCE_MS)]);
    await first.catch(({ errors }: AggregateError) => {
      if (errors.length === 1) throw errors[0];
      if (errors.length > 1) throw new UtcpError(toUtcpError(errors[0]).code, errors.map(explain).join('\n'));
    });
    for (const upstream of this.#upstreams.values()) void upstream.insist(context);
    return this.#discovery();
  }

  close(): void {}

  #usable(template: McpTemplate, name: string): Upstream {
    try {
      return this.upstream(template, name);
    } catch (error) {
      this.#unusable.set(name, toUtcpError(error));
      throw error;
    }
  }

  #publish(): void {
    const discovery = this.#discovery();
    const content = JSON.stringify([discovery.notes, discovery.warnings]);
    if (content === (this.#published ?? JSON.stringify([this.#home.manual.notes, []]))) return;
    this.#published = content;
    this.#home.update(discovery);
  }

  /** A server that has not been started keeps what the cache says of it. */
  #discovery(): Discovery {
    const { single_server, register_resources_as_tools } = this.#template;
    const cached = offersIn(this.#home.manual.notes);
    const offers: Offer[] = [];
    const warnings: string[] = [];
    for (const name of serverNames(this.#template)) {
      const upstream = this.#upstreams.get(name);
      const problem = upstream?.problem ?? this.#unusable.get(name);
      const known = problem?.code === 'NOT_ALLOWED' ? undefined : cached.find(({ server }) => server === name);
      const offer = upstream?.offer ? redacted(upstream.offer, this.#home) : known;
      if (offer) offers.push(offer);
      if (problem)
        warnings.push(
          single_server || problem.message.includes(`"${name}"`)
            ? explain(problem)
            : `The MCP server "${name}": ${explain(problem)}`,
        );
      else if (!offer) warnings.push(`The MCP server "${name}" is still starting. Its tools follow when it answers.`);
    }
    const tools = offers.flatMap((offer) =>
      toolsOf(offer, register_resources_as_tools).map((tool) => ({
        ...tool,
        name: single_server ? `${this.#home.manual.name}.${tool.name}` : `${offer.server}.${tool.name}`,
      })),
    );
    // The same object tells the engine that the tools have not changed.
    if (JSON.stringify(tools) !== JSON.stringify(this.#manual.tools)) this.#manual = manualOf(tools);
    return { manual: this.#manual, warnings, notes: { offers } };
  }
}
