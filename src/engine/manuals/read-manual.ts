import { fileURLToPath } from 'node:url';
import { MAX_DOCUMENT_BYTES, parseDocument } from '../../model/document.js';
import { UtcpError } from '../../model/errors.js';
import { isOpenApi, parseManual } from '../../model/manual.js';
import type { JsonObject } from '../../model/values.js';
import { httpFailure } from '../../net/reply.js';
import type { Network } from '../../net/types.js';
import { cacheKey, checksum } from '../cache.js';
import { SettledFile } from '../settled-file.js';
import { type Catalogue, readCatalogue, writeCatalogue } from './catalogue-cache.js';
import type { LoadedManual } from './loaded-manual.js';
import type { Provenance } from './provenance.js';

/** A smaller local document converts faster than its cached copy is worth. */
const MIN_CACHED_BYTES = 256 * 1024;
const REFERENCE_TIMEOUT_MS = 30_000;

/** What a document may draw on, given where it came from. */
interface DocumentSource {
  provenance: Provenance;
  /** An absolute path or URL. */
  location: string | undefined;
  network: Network;
  signal: AbortSignal;
  readFile(path: string): Promise<Uint8Array>;
}

const isUrl = (location: string) => /^https?:/i.test(location);

/** A location fit for messages and stored templates: a URL's credentials and query may be secret. */
const withoutSecrets = (location: string) =>
  isUrl(location) ? location.replace(/[?#].*/s, '').replace(/\/\/[^/]*@/, '//') : location;

async function readReferenced(location: string, manual: LoadedManual, source: DocumentSource): Promise<unknown> {
  if (!isUrl(location)) {
    const path = location.startsWith('file:') ? fileURLToPath(location) : location;
    return parseDocument(await source.readFile(path), path);
  }
  // The entry's credentials are for the document's own origin only.
  const isOwnOrigin =
    typeof manual.entry.url === 'string' && URL.parse(location)?.origin === URL.parse(source.location ?? '')?.origin;
  const { headers, auth } = isOwnOrigin ? await manual.discoveryCredentials() : { headers: {}, auth: [] };
  const signal = AbortSignal.any([source.signal, AbortSignal.timeout(REFERENCE_TIMEOUT_MS)]);
  const response = await source.network.request({ url: location, method: 'GET', headers, auth, signal });
  if (response.status >= 300) throw await httpFailure(response, manual.secrets.redact);
  return parseDocument(await response.bytes(MAX_DOCUMENT_BYTES), withoutSecrets(location));
}

const fixedHeadersOf = ({ entry }: LoadedManual) => Object.keys(entry.tool_headers ?? {});

async function convert(document: JsonObject, manual: LoadedManual, source: DocumentSource) {
  const { convertOpenApi } = await import('../../openapi/index.js');
  const referenced: string[] = [];
  const reading = await convertOpenApi(document, {
    ...(source.location && { location: withoutSecrets(source.location) }),
    ...(manual.entry.base_url && { baseUrl: withoutSecrets(manual.entry.base_url) }),
    fixedHeaders: fixedHeadersOf(manual),
    read(location) {
      referenced.push(location);
      return readReferenced(location, manual, source);
    },
  });
  return { reading, referenced };
}

const versionOf = (content: string | Uint8Array | SettledFile) =>
  content instanceof SettledFile ? content.stamp : checksum(content);

/** Reads a UTCP manual or an OpenAPI document, given as bytes, text or a parsed value. */
export async function readManual(content: unknown, manual: LoadedManual, source: DocumentSource): Promise<Catalogue> {
  const { runtime } = manual;
  const { provenance, location } = source;
  const isRaw = typeof content === 'string' || content instanceof Uint8Array || content instanceof SettledFile;
  const isWorthCaching = isRaw && runtime.cache && provenance.origin === 'local' && content.length >= MIN_CACHED_BYTES;
  const key = isWorthCaching
    ? cacheKey('document', location, manual.entry.base_url, fixedHeadersOf(manual).join(), versionOf(content))
    : undefined;
  const cached = key && readCatalogue(runtime, key);
  if (cached && !cached.masked?.length) {
    if (location && content instanceof SettledFile) manual.files.add(location);
    return { ...cached, contentKey: key };
  }

  const name = location ? withoutSecrets(location) : `The manual "${manual.name}"`;
  const document = isRaw
    ? await parseDocument(content instanceof SettledFile ? await content.read() : content, name)
    : content;
  if (document === undefined)
    throw new UtcpError('INVALID_DOCUMENT', `${name} is empty.`, { hint: 'A manual has a "tools" list.' });
  if (!isOpenApi(document)) return { ...parseManual(document, name), provenance };

  const { reading, referenced } = await convert(document, manual, source);
  // What a local document takes in from a URL may hold variables too, so it may read only what a fetched one may.
  const origin = provenance.origin === 'local' && referenced.some(isUrl) ? 'fetched' : provenance.origin;
  const catalogue = { ...reading, provenance: { ...provenance, origin, converted: true } };
  if (!key || referenced.length > 0) return catalogue;
  writeCatalogue(manual, key, catalogue);
  return { ...catalogue, contentKey: key };
}
