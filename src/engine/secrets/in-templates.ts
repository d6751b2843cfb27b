import { valueAt } from '../../model/fields.js';
import { looksSecret, MASK } from '../../model/secret-names.js';
import { mapStrings } from '../../model/values.js';

const SECRET_FIELDS = ['api_key', 'password', 'client_secret', 'access_token', 'passphrase', 'credential'];
const NAMED_VALUES = ['headers', 'tool_headers', 'env', 'env_vars', 'query_params'];
const HARMLESS_HEADER = /^(?:accept|accept-language|content-type|user-agent)$/i;
const ONLY_REFERENCES = /^(?:(?:Bearer|Basic|Token) )?(?:\$\{(?:env:)?\w+\}|\$\w+)*$/i;

/** The name of a flag. In `-pWORD`, the word may be a password. */
const FLAG = /^(?:--[a-z][a-z-]*(?:=|$)|-[a-zA-Z]$|--$)/;
const ONLY_PLACEHOLDER = /^(?:\{[\w.-]+\}|UTCP_ARG_\w+_UTCP_END)$/;

/** Whether the string at this place in a template is a secret. */
export function holdsSecret(path: readonly string[]): boolean {
  const key = path.at(-1) ?? '';
  return NAMED_VALUES.includes(path.at(-2) ?? '') ? looksSecret(key) : SECRET_FIELDS.includes(key);
}

function secretsInUrl(text: string): string[] {
  const password = /^\w+:\/\/[^/:@]*:([^/]+)@/.exec(text)?.[1];
  const pairs = [...text.matchAll(/[?&]([^=&#?]+)=([^&#]+)/g)];
  return [
    ...(password ? [password] : []),
    ...pairs.flatMap(([, name = '', value = '']) => (looksSecret(name) && !value.includes('{') ? [value] : [])),
  ];
}

/** The value of a flag such as `--api-key VALUE` or `--token=VALUE`. */
function secretInArgument(text: string, path: readonly string[], template: unknown): string[] {
  const [, name, value] = /^-{0,2}([\w-]+)(?:=|: ?)(.+)$/.exec(text) ?? [];
  if (name && value && looksSecret(name)) return [value];
  const before = valueAt(template, [...path.slice(0, -1), Number(path.at(-1)) - 1]);
  return typeof before === 'string' && /^--?[\w-]+$/.test(before) && looksSecret(before) && !/^[-{]/.test(text)
    ? [text]
    : [];
}

/** The values in a Cookie header whose names look secret. */
const secretsInCookies = (text: string): string[] =>
  [...text.matchAll(/([^=;\s]+)=([^;]+)/g)].flatMap(([, name = '', value = '']) =>
    looksSecret(name) || /sess/i.test(name) ? [value] : [],
  );

/** The secrets in one string of a template. Of `Bearer abc`, a server may repeat `abc` alone. */
export function secretsIn(text: string, path: readonly string[], template: unknown): string[] {
  const whole = holdsSecret(path) ? [text] : path.at(-2) === 'args' ? secretInArgument(text, path, template) : [];
  const secrets = whole.map((secret) => secret.replace(/^(?:Bearer|Basic|Token|ApiKey|Key|Bot) +(?=\S)/i, ''));
  if (whole.length > 0 && /^cookie$/i.test(path.at(-1) ?? '')) return [...secrets, ...secretsInCookies(text)];
  return /^\w+:\/\//.test(text) ? [...secrets, ...secretsInUrl(text)] : secrets;
}

function maskArgument(word: string): string {
  const flag = FLAG.exec(word)?.[0] ?? '';
  const value = word.slice(flag.length);
  return ONLY_REFERENCES.test(value) || ONLY_PLACEHOLDER.test(value) ? word : flag + MASK;
}

/** A template fit to be shown or cached: its literal secrets, and its literal `env`, `headers` and `args` values, masked. */
export const maskTemplate = <T>(template: T): T =>
  mapStrings(template, (text, path) => {
    const parent = path.at(-2) ?? '';
    if (parent === 'args' && !holdsSecret(path)) return maskArgument(text);
    const isPrivate = parent !== 'query_params' && NAMED_VALUES.includes(parent);
    if (holdsSecret(path) || (isPrivate && !HARMLESS_HEADER.test(path.at(-1) ?? ''))) {
      return ONLY_REFERENCES.test(text) ? text : MASK;
    }
    const literals = secretsIn(text, path, template).filter((secret) => !ONLY_REFERENCES.test(secret));
    return literals.reduce((masked, secret) => masked.replaceAll(secret, MASK), text);
  }) as T;
