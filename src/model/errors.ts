/** Stable codes for programs. New ones may be added; none changes its meaning. */
export type ErrorCode =
  | 'INVALID_CONFIG'
  | 'INVALID_DOCUMENT'
  | 'INVALID_TEMPLATE'
  | 'INVALID_ARGUMENTS'
  | 'DUPLICATE_MANUAL'
  | 'UNKNOWN_PROTOCOL'
  | 'UNKNOWN_TOOL'
  | 'VARIABLE_NOT_FOUND'
  | 'NOT_ALLOWED'
  | 'AUTH_FAILED'
  | 'FILE_ERROR'
  | 'CONNECTION_FAILED'
  | 'HTTP_ERROR'
  | 'TOOL_FAILED'
  | 'LIMIT_EXCEEDED'
  | 'UNAVAILABLE'
  | 'TIMEOUT'
  | 'CANCELLED';

interface UtcpErrorOptions extends ErrorOptions {
  /** What to do about it. */
  hint?: string | undefined;
  /** An HTTP status, or a command's exit status. */
  status?: number | undefined;
}

/** A failure with a code for programs, a message that says what happened and a hint that says what to do. */
export class UtcpError extends Error {
  override readonly name: string = 'UtcpError';
  readonly code: ErrorCode;
  hint: string | undefined;
  readonly status: number | undefined;

  constructor(code: ErrorCode, message: string, options: UtcpErrorOptions = {}) {
    super(message, options);
    this.code = code;
    this.hint = options.hint;
    this.status = options.status;
  }
}

export class UtcpVariableNotFoundError extends UtcpError {
  override readonly name = 'UtcpVariableNotFoundError';
  /** The namespaced key to set: the first one, where several are missing. */
  readonly variableName: string;
  readonly variableNames: readonly string[];

  constructor(keys: readonly string[], hint: string) {
    const subject = keys.length > 1 ? `The variables ${keys.join(', ')} are` : `The variable ${keys[0]} is`;
    super('VARIABLE_NOT_FOUND', `${subject} not set.`, { hint });
    this.variableName = keys[0] ?? '';
    this.variableNames = keys;
  }
}

/** A call that was turned away before it ran, and may be made again later. */
export class TryLaterError extends UtcpError {
  constructor(
    readonly reason: 'rate_limited' | 'busy' | 'breaker_open',
    message: string,
    readonly retryAfterSeconds: number,
  ) {
    super(reason === 'breaker_open' ? 'UNAVAILABLE' : 'LIMIT_EXCEEDED', message, {
      hint: `The call was not made. Try again in ${retryAfterSeconds} s.`,
    });
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The message and its hint as one text. */
export function explain(error: unknown): string {
  if (!(error instanceof UtcpError) || !error.hint) return messageOf(error);
  return `${error.message}${error.message.includes('\n') ? '\n' : ' '}${error.hint}`;
}

/** The code of a system error, such as `ENOENT`. */
export const codeOf = (error: unknown): string | undefined =>
  error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;

export const toUtcpError = (error: unknown): UtcpError =>
  error instanceof UtcpError ? error : new UtcpError('TOOL_FAILED', messageOf(error), { cause: error });

export function formatBytes(bytes: number): string {
  if (bytes >= 2 ** 20) return `${Number((bytes / 2 ** 20).toFixed(1))} MiB`;
  return bytes >= 1024 ? `${Number((bytes / 1024).toFixed(1))} KiB` : `${bytes} bytes`;
}

export const tooLarge = (what: string, limit: number, hint = 'Ask for less at a time.'): UtcpError =>
  new UtcpError('LIMIT_EXCEEDED', `${what} is larger than the limit of ${formatBytes(limit)}.`, { hint });
