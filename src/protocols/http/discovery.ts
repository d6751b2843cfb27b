import type { Discovery, DiscoveryContext } from '../../engine/protocol.js';
import { MAX_DOCUMENT_BYTES } from '../../model/document.js';
import { decodeText } from '../../model/text.js';
import type { JsonObject } from '../../model/values.js';
import { lowerCased } from '../../net/headers.js';
import { httpFailure, mediaTypeOf } from '../../net/reply.js';
import type { HeaderMap, HttpResponse } from '../../net/types.js';
import type { HttpTemplate } from './template.js';

const ACCEPT = 'application/json, application/yaml;q=0.9, */*;q=0.8';

function conditions({ etag, modified }: JsonObject = {}): HeaderMap {
  if (typeof etag === 'string') return { 'if-none-match': etag };
  return typeof modified === 'string' ? { 'if-modified-since': modified } : {};
}

/**
 * `tool_headers` are meant for the API, and go on discovery only where the document is on the API's own origin.
 * Without a `base_url` that is not known: a 401 may as well come from a code host or a bucket.
 */
async function apiHeadersFor(url: string, { manual, entryVariables }: DiscoveryContext): Promise<HeaderMap> {
  const { tool_headers, base_url } = manual.entry;
  if (!tool_headers || !base_url) return {};
  const isOnApi = URL.parse(await entryVariables.fill(base_url), url)?.origin === URL.parse(url)?.origin;
  return isOnApi ? lowerCased((await entryVariables.fill({ tool_headers })).tool_headers) : {};
}

async function fetchDocument(template: HttpTemplate, context: DiscoveryContext): Promise<HttpResponse> {
  const { url, http_method: method, auth } = template;
  const headers = {
    accept: ACCEPT,
    ...lowerCased(template.headers),
    ...(method === 'GET' && conditions(context.cached?.notes)),
    ...(await apiHeadersFor(url, context)),
  };
  return context.network.request({ url, method, headers, auth: auth && [auth] });
}

function adviceFor({ status, headers }: HttpResponse, { manual: { entry }, network }: DiscoveryContext): string {
  if (status !== 401 && status !== 403) return 'Check the manual\'s "url".';
  if (headers['www-authenticate']?.includes('resource_metadata='))
    return `It takes a user's sign-in. Ask the user to run: ${network.loginCommand()}`;
  if (!entry.tool_headers || entry.base_url || entry.headers)
    return 'Check "auth" or "headers" on the manual\'s entry.';
  return `--header and "tool_headers" are for the API, so this server was not sent them. If it is the API's own, give the API's address with --base-url or "base_url". Otherwise set "headers" or "auth" on the manual's entry.`;
}

export async function discoverOverHttp(template: HttpTemplate, context: DiscoveryContext): Promise<Discovery> {
  const response = await fetchDocument(template, context);
  if (response.status === 304 && context.cached) {
    response.discard();
    return context.cached;
  }
  if (response.status >= 300) {
    const error = await httpFailure(response, context.redact);
    error.hint = adviceFor(response, context);
    throw error;
  }
  const bytes = await response.bytes(MAX_DOCUMENT_BYTES);
  const { charset } = mediaTypeOf(response.headers['content-type']);
  const content = charset && !/^utf/i.test(charset) ? decodeText(bytes, charset) : bytes;
  const discovery = await context.readManual(content, { location: response.url });
  return { ...discovery, notes: { etag: response.headers.etag, modified: response.headers['last-modified'] } };
}
