import { status as Status, type StatusObject } from '@grpc/grpc-js';
import { type ErrorCode, UtcpError } from '../../model/errors.js';
import { excerptOf } from '../../model/text.js';
import { authorityOf } from '../../net/socket/endpoint.js';
import type { GrpcTemplate } from './template.js';

const MEANINGS: Partial<Record<Status, [code: ErrorCode, hint: string]>> = {
  [Status.UNAUTHENTICATED]: ['AUTH_FAILED', 'Check "auth" and "headers" in the call template.'],
  [Status.PERMISSION_DENIED]: ['AUTH_FAILED', 'Check that these credentials may use this method.'],
  [Status.RESOURCE_EXHAUSTED]: ['LIMIT_EXCEEDED', 'Ask for less at a time, or try again later.'],
  [Status.DEADLINE_EXCEEDED]: ['TIMEOUT', 'The server gave up. Ask for less at a time.'],
  [Status.INVALID_ARGUMENT]: ['TOOL_FAILED', 'Correct the arguments and call again.'],
  [Status.UNIMPLEMENTED]: ['TOOL_FAILED', 'Check "service_name" and "method_name" against what the server offers.'],
};

const connectionHint = ({ use_ssl }: GrpcTemplate) =>
  use_ssl
    ? 'Check "host" and "port", and that the server speaks TLS. For a private certificate, set "tls.ca_file" on the manual.'
    : 'Check "host" and "port", and that the server runs. If it speaks TLS, set "use_ssl": true.';

export function statusError(
  { code, details }: StatusObject,
  path: string,
  template: GrpcTemplate,
  redact: (text: string) => string,
): UtcpError {
  const [errorCode, hint] =
    code === Status.UNAVAILABLE
      ? ['CONNECTION_FAILED' as const, connectionHint(template)]
      : (MEANINGS[code] ?? ['TOOL_FAILED' as const, undefined]);
  const reason = excerptOf(details.replace(/(?<!\s)\s*Resolution note:\s*$/, '').trim(), redact);
  const failure = `${path.slice(1)} at ${authorityOf(template)} failed with gRPC status ${Status[code] ?? code}`;
  const message = reason ? `${failure}: ${reason}` : failure;
  return new UtcpError(errorCode, /[.!?]$/.test(message) ? message : `${message}.`, { hint, status: code });
}

const hasStatus = (status: Status) => (error: unknown) => error instanceof UtcpError && error.status === status;

export const isUnimplemented = hasStatus(Status.UNIMPLEMENTED);
export const isUnauthenticated = hasStatus(Status.UNAUTHENTICATED);
