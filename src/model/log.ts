export const LOG_LEVELS = ['silent', 'error', 'warn', 'info', 'debug'] as const;
type LogLevel = Exclude<(typeof LOG_LEVELS)[number], 'silent'>;

/** Takes the bridge's log lines. Secrets are taken out before a line arrives. */
export type Logger = (level: LogLevel, message: string) => void;
