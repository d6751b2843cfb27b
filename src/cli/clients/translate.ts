import { referencesIn } from '../../engine/variables/syntax.js';
import { rename, withoutNulls } from '../../model/fields.js';
import { isRecord, type JsonObject, mapStrings, mapValues, toArray } from '../../model/values.js';
import type { Addition } from '../editing/config-editor.js';
import { type Surroundings, translateVariables } from './client-variables.js';
import type { Client } from './clients.js';

interface Translation {
  addition: Addition;
  /** The tools that were switched off in the client. */
  excluded: string[];
  /** What could not be carried over. */
  notes: string[];
}

const SPELLINGS = {
  serverUrl: 'url',
  transport: 'type',
  http_headers: 'headers',
  tool_timeout_sec: 'timeout',
  excludeTools: 'disabledTools',
  disabled_tools: 'disabledTools',
  enabled_tools: 'includeTools',
};
const COPIED = ['command', 'args', 'env', 'cwd', 'url', 'headers'];
/** Carried over in another form, or of no consequence. */
const UNDERSTOOD = [
  ...['type', 'httpUrl', 'timeout', 'disabled', 'enabled', 'disabledTools', 'includeTools'],
  ...['env_vars', 'env_http_headers', 'bearer_token_env_var', 'source', 'description', 'gallery', 'version'],
];

const isEmpty = (value: unknown) => value === false || (typeof value === 'object' && !Object.keys(value ?? {}).length);

function canonical(raw: JsonObject): JsonObject {
  // Older builds of Zed nest the program's fields.
  const flat = isRecord(raw.command) ? { ...raw, ...rename({ ...raw.command }, { path: 'command' }) } : raw;
  const { path: _, ...fields } = rename(withoutNulls(flat), SPELLINGS);
  return fields.httpUrl ? { ...fields, url: fields.httpUrl, type: 'http' } : fields;
}

function hasReference(value: unknown): boolean {
  let found = false;
  mapStrings(value, (text) => {
    found ||= referencesIn(text, 'client').length > 0;
  });
  return found;
}

/** Codex names the variables that hold a header's value, and those that a program gets. */
function namedVariables({ bearer_token_env_var, env_http_headers, env_vars }: JsonObject, headers: unknown) {
  const named = {
    ...(isRecord(env_http_headers) && mapValues(env_http_headers, (name) => `\${${name}}`)),
    ...(typeof bearer_token_env_var === 'string' && { Authorization: `Bearer \${${bearer_token_env_var}}` }),
  };
  const inherited = toArray(env_vars).map((item) => (isRecord(item) ? item.name : item));
  return {
    ...(!isEmpty(named) && { headers: { ...(isRecord(headers) && headers), ...named } }),
    ...(inherited.length > 0 && { inherit_env_vars: inherited }),
  };
}

/** Our `timeout` is in seconds. Zed has counted in both units, and our reader tells them apart by their size. */
const secondsOf = (timeout: number, { name }: Client) =>
  name === 'zed' ? timeout : Math.min(['gemini', 'claude-code'].includes(name) ? timeout / 1000 : timeout, 3600);

/** One of a client's servers as our config would hold it. `undefined` where it has neither a command nor an address. */
export function translateServer(
  name: string,
  raw: unknown,
  client: Client,
  where: Surroundings,
): Translation | undefined {
  const fields = canonical(isRecord(raw) ? raw : {});
  if (fields.command === undefined && fields.url === undefined) return undefined;
  const notes = new Set<string>();
  const present = Object.entries(fields).filter(([, value]) => !isEmpty(value));
  const copied = Object.fromEntries(present.filter(([key]) => COPIED.includes(key)));
  // Where the client fills in nothing, `${NAME}` is meant for the server. Only a template can escape it, as `$$`.
  const needsEscapes = client.variables === 'none' && hasReference(copied);
  const texts = mapStrings(copied, (text) =>
    needsEscapes ? text.split('$').join('$$') : translateVariables(text, client, where, notes),
  ) as JsonObject;

  const lost = present.flatMap(([key]) => (COPIED.includes(key) || UNDERSTOOD.includes(key) ? [] : [`"${key}"`]));
  if (lost.length > 0) notes.add(`Not carried over: ${lost.join(', ')}.`);
  if (fields.envFile) notes.add('Name its "envFile" under "load_variables_from", and its variables under "env".');
  const isNarrowed = fields.includeTools !== undefined;
  if (isNarrowed) {
    notes.add('It is disabled, since the client allowed only some of its tools. List the others in "bridge.exclude".');
  }
  const server = {
    ...(fields.url !== undefined && ['http', 'sse'].includes(String(fields.type)) && { type: fields.type }),
    ...texts,
    ...(where.project && fields.command !== undefined && !texts.cwd && { cwd: where.project }),
    ...namedVariables(fields, texts.headers),
    ...(typeof fields.timeout === 'number' && fields.timeout > 0 && { timeout: secondsOf(fields.timeout, client) }),
    ...((fields.disabled === true || fields.enabled === false || isNarrowed) && { disabled: true }),
  };
  const template = { name, call_template_type: 'mcp', config: { mcpServers: { [name]: server } }, single_server: true };
  return {
    addition: needsEscapes ? { entry: template } : { name, server },
    excluded: toArray(fields.disabledTools).map(String),
    notes: [...notes],
  };
}
