import { type ErrorCode, UtcpError } from '../../model/errors.js';
import { waitAtMost } from '../deadline.js';
import { type Catalogue, readCatalogue } from './catalogue-cache.js';
import { type DiscoveryPlan, discover, inlineCatalogue, planDiscovery } from './discovery.js';
import type { LoadedManual } from './loaded-manual.js';

/** How long a cached catalogue waits for a fresh one. Many clients never list the tools a second time. */
const FRESH_COPY_GRACE_MS = 300;
const REVALIDATE_MS = 10 * 60_000;
const FIRST_RETRY_MS = 2000;

/** Failures that may pass without an edit, and so are tried again. */
const PASSING_FAULTS: ErrorCode[] = [
  'CONNECTION_FAILED',
  'HTTP_ERROR',
  'AUTH_FAILED',
  'TIMEOUT',
  'UNAVAILABLE',
  'TOOL_FAILED',
];

/** Loads one manual, and keeps a fetched one fresh while the engine serves. */
export class ManualLoader {
  /** Settles when the manual first has tools, cached ones included, or has failed. Never rejects. */
  readonly loaded: Promise<void>;
  /** The discovery under way, if any. */
  refreshing: Promise<void> | undefined;
  /** Told when a later try gives tools to a manual that had none. */
  onRecovered: (() => void) | undefined;
  #timer: NodeJS.Timeout | undefined;
  #failures = 0;
  #isStopped = false;

  /** `stored` is a catalogue from the repository, which needs no discovery. */
  constructor(
    readonly manual: LoadedManual,
    stored?: Catalogue,
  ) {
    const start = performance.now();
    this.loaded = (stored ? manual.accept(stored) : this.#loadAnyKind())
      .catch((error) => manual.fail(error))
      .then(() => {
        manual.loadMs = Math.round(performance.now() - start);
      });
  }

  /** Whether it is a local document, for which the first list of tools waits however long it takes. */
  get isLocalDocument(): boolean {
    return ['file', 'text'].includes(this.manual.entry.call_template_type);
  }

  /** Whether a change of variables has changed its template. */
  async isOutdated(): Promise<boolean> {
    const plan = await planDiscovery(this.manual).catch(() => null);
    return plan === null ? this.manual.key !== undefined : plan?.key !== this.manual.key;
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  /** A URL on the command line says nothing of its kind, so each kind that it may be is tried in turn. */
  async #loadAnyKind(): Promise<void> {
    const { manual } = this;
    const first = manual.entry;
    const others = (manual.isSource && manual.runtime.settings.config.sources?.get(first.name)) || [];
    try {
      return await this.#load();
    } catch (error) {
      const isAnswer = error instanceof UtcpError && ['INVALID_DOCUMENT', 'HTTP_ERROR'].includes(error.code);
      for (const entry of isAnswer ? others : []) {
        manual.entry = entry;
        if (
          await this.#load().then(
            () => true,
            () => false,
          )
        )
          return;
      }
      manual.entry = first;
      if (error instanceof UtcpError && PASSING_FAULTS.includes(error.code)) this.#refreshLater(true);
      throw error;
    }
  }

  async #load(): Promise<void> {
    const { manual } = this;
    const plan = await planDiscovery(manual);
    manual.key = plan?.key;
    if (!plan) return manual.accept(inlineCatalogue(manual));

    const mayBeCached = manual.registrar === 'config' && (plan.protocol.lazy || plan.protocol.origin !== 'local');
    const cached = mayBeCached ? readCatalogue(manual.runtime, plan.key) : undefined;
    if (!cached) return this.#discover(plan, undefined);
    if (plan.protocol.lazy && manual.runtime.background) return manual.accept(cached);

    this.refreshing = this.#discover(plan, cached).catch(async (error) => {
      await manual.accept(cached, { isStandIn: true });
      manual.fail(error);
      this.#refreshLater(true);
    });
    await (manual.runtime.background ? waitAtMost(this.refreshing, FRESH_COPY_GRACE_MS) : this.refreshing);
    await manual.accept(cached, { isStandIn: true });
  }

  async #discover(plan: DiscoveryPlan, cached: Catalogue | undefined): Promise<void> {
    const found = await discover(this.manual, plan, cached);
    await (found === cached ? this.manual.accept(cached) : this.manual.acceptFresh(found, plan.protocol.lazy === true));
    this.#failures = 0;
    if (found.provenance.origin === 'fetched' && !plan.protocol.lazy) this.#refreshLater(false);
  }

  #refreshLater(hasFailed: boolean): void {
    const { manual } = this;
    if (this.#isStopped || !manual.runtime.background || manual.registrar !== 'config' || this.isLocalDocument) return;
    const delay = hasFailed ? Math.min(FIRST_RETRY_MS * 2 ** this.#failures++, REVALIDATE_MS) : REVALIDATE_MS;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.refreshing = this.#refresh();
    }, delay).unref();
  }

  async #refresh(): Promise<void> {
    const { manual } = this;
    try {
      if (!manual.catalogue) {
        await this.#loadAnyKind();
        return this.onRecovered?.();
      }
      const plan = await planDiscovery(manual);
      if (plan) await this.#discover(plan, manual.catalogue);
    } catch (error) {
      manual.fail(error);
      if (manual.catalogue) this.#refreshLater(true);
    }
  }
}
