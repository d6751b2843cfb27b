import type { Auth } from '../../model/auth.js';
import { explain, toUtcpError, type UtcpError } from '../../model/errors.js';
import { textMapField } from '../../model/fields.js';
import type { Logger } from '../../model/log.js';
import type { Tool } from '../../model/manual.js';
import { qualifiedName, sanitiseManualName } from '../../model/names.js';
import type { ManualEntry, TlsFiles } from '../../model/template.js';
import type { JsonObject } from '../../model/values.js';
import { lowerCased } from '../../net/headers.js';
import type { HeaderMap, TlsOptions } from '../../net/types.js';
import type { Discovery, ManualInfo } from '../protocol.js';
import type { Runtime } from '../runtime.js';
import { Secrets } from '../secrets/secrets.js';
import { Scope, type Standing } from '../variables/scope.js';
import { admit } from './admission.js';
import { type Catalogue, isSameCatalogue, writeCatalogue } from './catalogue-cache.js';
import { readTlsFiles } from './context.js';
import { FROM_MODEL, LOCAL, type Provenance, type Registrar } from './provenance.js';
import { Resources } from './resources.js';

const MAX_PROBLEMS_SHOWN = 50;

export interface ManualStatus {
  name: string;
  type: string;
  registrar: Registrar;
  state: 'loading' | 'ready' | 'failed';
  tools: number;
  /** Each with its fix. */
  problems: string[];
  loadMs?: number | undefined;
}

/** One registered manual: its entry, its tools as they now stand, and what it keeps open. */
export class LoadedManual implements ManualInfo {
  readonly name: string;
  readonly resources = new Resources();
  /**
   * The engine's secrets, and those that a fetched or model's manual brings itself. The latter count for it alone:
   * otherwise it could have a text of its choice blanked in every other manual's results.
   */
  readonly secrets: Secrets;
  /** The local files that its tools came from. */
  readonly files = new Set<string>();
  readonly tls: (() => Promise<TlsOptions>) | undefined;
  tools: readonly Tool[] = [];
  refused: ReadonlyMap<string, UtcpError> = new Map();
  /** The tools that cannot be called until a fresh copy replaces the cached one. */
  masked: ReadonlySet<string> = new Set();
  catalogue: Catalogue | undefined;
  /** Why its latest load failed. With a catalogue in hand, that one still serves. */
  error: UtcpError | undefined;
  /** Identifies its entry and variables: its key in the cache. */
  key: string | undefined;
  loadMs: number | undefined;
  #tlsOptions: Promise<TlsOptions> | undefined;
  #warnings: string[] = [];
  #updates: Promise<void> = Promise.resolve();

  constructor(
    public entry: ManualEntry,
    readonly registrar: Registrar,
    readonly runtime: Runtime,
  ) {
    this.name = sanitiseManualName(entry.name);
    this.secrets = new Secrets(runtime.secrets);
    const { tls } = entry;
    this.tls = tls && (() => (this.#tlsOptions ??= this.#readTls(tls)));
  }

  get provenance(): Provenance {
    return this.catalogue?.provenance ?? (this.registrar === 'model' ? FROM_MODEL : LOCAL);
  }

  get origin(): Provenance['origin'] {
    return this.provenance.origin;
  }

  get notes(): JsonObject | undefined {
    return this.catalogue?.notes;
  }

  /** Whether it was named on the command line. */
  get isSource(): boolean {
    return this.registrar === 'config' && this.runtime.settings.config.sources?.has(this.entry.name) === true;
  }

  readonly log: Logger = (level, message) =>
    this.runtime.log(level, `${this.name}: ${this.secrets.redactMessage(message)}`);

  /** For what its tools obtain, such as tokens. */
  readonly hide = (secret: string): void =>
    (this.origin === 'local' ? this.runtime.secrets : this.secrets).addPassing(secret);

  entryScope(): Scope {
    return this.#scope(this.registrar === 'model' ? 'model' : 'config');
  }

  /** For a template that a tool brings along. Tools listed on the entry stand in the config. */
  toolScope(): Scope {
    return this.entry.tools ? this.entryScope() : this.#scope(this.origin);
  }

  async discoveryCredentials(): Promise<{ headers: HeaderMap; auth: Auth[] }> {
    const { headers, auth } = await this.entryScope().fill({ headers: this.entry.headers, auth: this.entry.auth });
    return { headers: lowerCased(textMapField.safeParse(headers).data), auth: auth ? [auth] : [] };
  }

  /** Takes a catalogue as its own, in the order in which they were given. A stand-in never replaces one. */
  accept(catalogue: Catalogue, { isStandIn = false } = {}): Promise<void> {
    const apply = async () => {
      if (isStandIn && this.catalogue) return;
      if (catalogue === this.catalogue) {
        if (this.error) this.runtime.changed();
        this.error = undefined;
        return;
      }
      const { tools, refused, warnings } = await admit(catalogue.manual.tools, this, catalogue.provenance);
      const known = new Set(this.#warnings);
      this.#warnings = [...this.#entryWarnings(), ...warnings, ...catalogue.warnings];
      this.masked = new Set(catalogue.masked?.map((name) => qualifiedName(this.name, name)));
      // An upstream whose resources alone have changed keeps its tools, so that no client lists them again.
      if (catalogue.manual !== this.catalogue?.manual || tools.length !== this.tools.length) this.tools = tools;
      [this.refused, this.catalogue, this.error] = [refused, catalogue, undefined];
      for (const warning of this.#warnings.slice(0, MAX_PROBLEMS_SHOWN)) {
        if (!known.has(warning)) this.log('warn', warning);
      }
      this.runtime.changed();
    };
    this.#updates = this.#updates.then(apply).catch((error) => this.fail(error));
    return this.#updates;
  }

  /** Takes a catalogue that has just been discovered, and caches it where the next start gains by that. */
  async acceptFresh(catalogue: Catalogue, isLazy: boolean): Promise<void> {
    const known = this.catalogue;
    if (known && isSameCatalogue(known, catalogue)) return this.accept(known);
    await this.accept(catalogue);
    // A lazy protocol is not asked again at the next start, so a catalogue with gaps must not stand in for it.
    const hasGaps = isLazy && catalogue.warnings.length > 0;
    const isWorthCaching = catalogue.provenance.origin === 'fetched' || isLazy;
    if (this.key && isWorthCaching && !hasGaps && this.registrar === 'config') {
      writeCatalogue(this, this.key, catalogue);
    }
  }

  readonly update = ({ manual, warnings, notes }: Discovery): void => {
    // Before its first catalogue, discovery is still under way and will bring the same.
    if (this.catalogue) void this.acceptFresh({ manual, warnings, notes, provenance: this.provenance }, true);
  };

  fail(error: unknown): void {
    const failure = this.secrets.redactError(toUtcpError(error));
    const isNews = failure.message !== this.error?.message;
    this.error = failure;
    if (!isNews) return;
    if (failure.code !== 'CANCELLED') this.log('error', explain(failure));
    this.runtime.changed();
  }

  status(): ManualStatus {
    const { error, catalogue } = this;
    const failure = error && `${catalogue ? 'Its last good tools still serve. ' : ''}${explain(error)}`;
    const problems = [...(failure ? [failure] : []), ...this.#warnings];
    const more = problems.splice(MAX_PROBLEMS_SHOWN).length;
    return {
      name: this.name,
      type: this.entry.call_template_type,
      registrar: this.registrar,
      state: catalogue ? 'ready' : error ? 'failed' : 'loading',
      tools: this.tools.length,
      problems: [...problems, ...(more > 0 ? [`And ${more} more.`] : [])].map(this.secrets.redact),
      loadMs: this.loadMs,
    };
  }

  async #readTls(files: TlsFiles): Promise<TlsOptions> {
    try {
      return await readTlsFiles(await this.entryScope().fill(files), this.runtime.resolvePath);
    } catch (error) {
      // The missing file or variable may be there at the next call.
      this.#tlsOptions = undefined;
      throw error;
    }
  }

  #scope(standing: Standing): Scope {
    const { settings, secrets, manualNames } = this.runtime;
    const hide = (standing === 'config' || standing === 'local' ? secrets : this.secrets).add;
    return new Scope({ sources: settings.sources, secrets, hide, manualNames }, this.name, standing);
  }

  #entryWarnings(): string[] {
    const { startup_command, verify_ssl } = this.entry;
    return [
      ...(startup_command ? ['"startup_command" is never run. Start the server yourself.'] : []),
      ...(verify_ssl === false
        ? ['"verify_ssl": false is ignored. To trust a private authority, set "tls": {"ca_file": "..."}.']
        : []),
    ];
  }
}
