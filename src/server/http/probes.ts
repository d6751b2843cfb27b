import type { Engine } from '../../engine/engine.js';
import { Refusal, type Route, sendJson } from '../../engine/route.js';
import type { Gate } from './auth.js';
import type { Work } from './work.js';

export type Scrape = () => Promise<{ contentType: string; text: string }>;

/** Open to all, so it tells no more than one word. */
const probe = (path: string, statusNow: () => string): Route => ({
  path,
  methods: ['GET', 'HEAD'],
  handle({ response }) {
    const status = statusNow();
    sendJson(response, status === 'ok' ? 200 : 503, { status });
  },
});

/** A failed manual or a lost Redis leaves the bridge ready: all replicas would be taken out at once, and for nothing. */
export function probeRoutes(engine: Engine, work: Work): Route[] {
  let isListable = false;
  void engine.listable().then(() => {
    isListable = true;
  });
  const health = () => (work.isStopping ? 'stopping' : 'ok');
  return [probe('/healthz', health), probe('/readyz', () => (isListable ? health() : 'starting'))];
}

export const metricsRoute = (engine: Engine, gate: Gate, scrape: Scrape): Route => ({
  path: '/metrics',
  methods: ['GET'],
  async handle(exchange) {
    if (!engine.bridge.http.metrics) throw new Refusal(404, 'Metrics are turned off by "bridge.http.metrics".');
    await gate.admitScraper(exchange);
    const { contentType, text } = await scrape();
    exchange.response.writeHead(200, { 'content-type': contentType, 'cache-control': 'no-store' }).end(text);
  },
});
