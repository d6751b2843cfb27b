import { createHash } from 'node:crypto';
import type { Exchange } from '../engine/route.js';

/** With Trusted Types and no policy, the browser refuses every way of turning a text into markup. */
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "connect-src 'self'",
  "img-src 'self' data:",
  'media-src data:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

const GUARDS = {
  'content-security-policy': CONTENT_SECURITY_POLICY,
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'DENY',
};

/** Answers with a body, or with 304 where the browser says that it has the same. */
export function send(
  { request, response }: Exchange,
  body: string,
  type: string,
  caching: 'no-cache' | 'no-store',
): void {
  const headers = { ...GUARDS, 'content-type': `${type}; charset=utf-8`, 'cache-control': caching };
  if (request.method === 'POST') return void response.writeHead(200, headers).end(body);
  // Weak, as a proxy that compresses would make it so.
  const etag = `W/"${createHash('sha256').update(body).digest('base64url')}"`;
  if (request.headers['if-none-match'] === etag) response.writeHead(304, { ...headers, etag }).end();
  else response.writeHead(200, { ...headers, etag }).end(body);
}
