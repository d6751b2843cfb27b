import type { Caller } from '../engine/caller.js';
import { type Exchange, Refusal } from '../engine/route.js';
import { explain, UtcpError } from '../model/errors.js';
import { stringifyJson } from '../model/json.js';
import { mapValues } from '../model/values.js';
import { findTools, viewTool } from './catalogue.js';
import type { History } from './history.js';
import type { Host } from './host.js';
import type { DataRoute } from './index.js';
import { overviewFor } from './overview.js';
import { send } from './send.js';
import { previewTrial, runTrial } from './trials.js';

const CROSS_SITE =
  'The console answers only its own page. Behind a proxy, pass the Host header on or set "bridge.http.public_url".';

/** Stricter than the server, which also admits other loopback ports and `allowed_origins`. */
function isFromOwnPage({ request: { headers }, url, baseUrl }: Exchange): boolean {
  const { origin, 'sec-fetch-site': site = 'none' } = headers;
  if (site !== 'same-origin' && site !== 'none') return false;
  return origin === undefined || URL.parse(origin)?.host === url.host || origin === new URL(baseUrl).origin;
}

/** Answers the page's requests for data, each as the caller who sent it. */
export function createApi(host: Host, history: History): (route: DataRoute, exchange: Exchange) => Promise<void> {
  const answers: Record<DataRoute, (caller: Caller, exchange: Exchange) => unknown> = {
    overview: (caller) => overviewFor(host.engine, caller, history),
    tools: (caller, { url }) => findTools(host.engine, caller, url.searchParams),
    tool: (caller, { url }) => viewTool(host, caller, url.searchParams.get('name') ?? ''),
    preview: (caller, exchange) => previewTrial(host, caller, exchange),
    call: (caller, exchange) => runTrial(host, caller, exchange),
  };
  return async (route, exchange) => {
    if (!isFromOwnPage(exchange)) throw new Refusal(403, CROSS_SITE);
    const caller = { ...(await exchange.authenticate()), headers: mapValues(exchange.request.headers, String) };
    try {
      send(exchange, stringifyJson(await answers[route](caller, exchange)), 'application/json', 'no-store');
    } catch (error) {
      if (!(error instanceof UtcpError)) throw error;
      throw new Refusal(error.code === 'UNKNOWN_TOOL' ? 404 : 422, explain(error));
    }
  };
}
