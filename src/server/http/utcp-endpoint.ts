import type { ServerResponse } from 'node:http';
import { unescape as unescapeUrl } from 'node:querystring';
import qs from 'qs';
import type { Engine } from '../../engine/engine.js';
import { type Exchange, Refusal, type Route, sendJson } from '../../engine/route.js';
import { redactTools } from '../../engine/secrets/in-tools.js';
import { type ErrorCode, explain, TryLaterError, toUtcpError } from '../../model/errors.js';
import { manualOf, type Tool } from '../../model/manual.js';
import { Binary, JsonText, plainValue } from '../../model/results.js';
import { declaredArguments } from '../../model/schema.js';
import { isRecord, type JsonObject, mapValues } from '../../model/values.js';
import { VERSION } from '../../model/version.js';
import { descriptionOf, inputSchemaOf } from '../published-tool.js';

const TOOLS_PATH = '/utcp/tools/';
const QUERY_LIMITS = { depth: 20, arrayLimit: 1000, parameterLimit: 10_000 };

const STATUSES: Partial<Record<ErrorCode, number>> = {
  INVALID_ARGUMENTS: 400,
  NOT_ALLOWED: 403,
  UNKNOWN_TOOL: 404,
  UNAVAILABLE: 503,
  TIMEOUT: 504,
};
/** "Failed Dependency": the tool ran and failed. A 502 would make clients and proxies send the call again. */
const TOOL_FAILED_STATUS = 424;

const TOKEN_PLACEHOLDER = {
  auth_type: 'api_key',
  api_key: 'Bearer ${UTCP_BRIDGE_TOKEN}',
  var_name: 'Authorization',
  location: 'header',
} as const;

/** A tool as other UTCP clients get it. Its own template stays here, and with it every address and secret. */
function callbackTool(tool: Tool, engine: Engine, baseUrl: string, needsToken: boolean): Tool {
  const url = baseUrl + TOOLS_PATH + encodeURIComponent(tool.name);
  const shown = {
    description: descriptionOf(tool),
    tags: tool.tags,
    inputs: inputSchemaOf(tool, engine.bridge.schemas),
  };
  return {
    name: tool.name,
    ...redactTools(shown, engine.secrets),
    outputs: {},
    tool_call_template: {
      call_template_type: 'http',
      http_method: 'POST',
      url,
      ...(needsToken && { auth: TOKEN_PLACEHOLDER }),
    },
  };
}

/** The official SDKs put all arguments but `body` in the query string. Other clients post them as one object. */
async function argumentsOf({ url, readJson }: Exchange, tool: Tool): Promise<JsonObject> {
  const declared = declaredArguments(tool.inputs);
  const query = mapValues(qs.parse(url.search.slice(1), { ...QUERY_LIMITS, plainObjects: true }), (value, name) =>
    declared.get(name)?.type === 'array' && typeof value === 'string' ? [value] : value,
  );
  const body = await readJson();
  if (body === undefined) return query;
  if (declared.has('body')) return { ...query, body };
  if (!isRecord(body)) throw new Refusal(400, "The body must be an object that holds the tool's arguments.");
  return { ...query, ...body };
}

function sendResult(response: ServerResponse, result: unknown): void {
  // A tool's output must never run as a page of this origin.
  const headers = { 'x-content-type-options': 'nosniff', 'content-security-policy': 'sandbox' };
  const send = (type: string, body: string | Uint8Array) =>
    response.writeHead(200, { 'content-type': type, ...headers }).end(body);
  const value = result instanceof JsonText ? result : plainValue(result);
  if (value instanceof JsonText) send('application/json', value.text);
  else if (value instanceof Binary) send(value.mediaType, value.bytes);
  else sendJson(response, 200, value, headers);
}

/** The whole catalogue as a UTCP manual, and the plain HTTP calls that its tools make. */
export function utcpEndpoint(engine: Engine, needsToken: () => boolean): Route[] {
  const manual: Route = {
    path: '/utcp',
    methods: ['GET'],
    async handle({ authenticate, response, baseUrl }) {
      const caller = await authenticate();
      await engine.listable();
      const tools = engine.index.visibleTo(caller).map(({ tool }) => callbackTool(tool, engine, baseUrl, needsToken()));
      sendJson(response, 200, manualOf(tools, VERSION));
    },
  };
  const call: Route = {
    path: `${TOOLS_PATH}*`,
    methods: ['POST'],
    async handle(exchange) {
      const { request, response, url } = exchange;
      const caller = { ...(await exchange.authenticate()), headers: mapValues(request.headers, String) };
      const release = exchange.hold();
      const left = new AbortController();
      response.once('close', () => response.writableFinished || left.abort());
      try {
        const { tool } = await engine.find(unescapeUrl(url.pathname.slice(TOOLS_PATH.length)), caller);
        sendResult(
          response,
          await engine.call(tool.name, await argumentsOf(exchange, tool), { caller, signal: left.signal }),
        );
      } catch (error) {
        if (error instanceof Refusal) throw error;
        const { code } = toUtcpError(error);
        const isEarly = error instanceof TryLaterError;
        const status = STATUSES[code] ?? (isEarly ? 429 : TOOL_FAILED_STATUS);
        sendJson(
          response,
          status,
          { error: explain(error), code },
          isEarly ? { 'retry-after': String(error.retryAfterSeconds) } : {},
        );
      } finally {
        release();
      }
    },
  };
  return [manual, call];
}
