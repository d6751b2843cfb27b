import { hash } from 'node:crypto';

const MAX_PUBLISHED_NAME_LENGTH = 46;
const HASH_LENGTH = 6;

/** The bridge's own tools. No manual's tool is published under one of these names. */
export const OWN_TOOL_NAMES: readonly string[] = [
  'search_tools',
  'tool_info',
  'tools_info',
  'call_tool',
  'call_tool_chain',
  'list_tools',
  'get_required_keys_for_tool',
  'register_manual',
  'deregister_manual',
  'read_result',
  'bridge_status',
];

export const sanitiseManualName = (name: string): string => name.replace(/[^A-Za-z0-9_]/gu, '_');

/** A tool's name or pattern as it is stored, where it starts with a manual's name as written, such as `my-api.*`. */
export const storedName = (name: string): string => name.replace(/^[^.*?]+(?=\.)/, sanitiseManualName);

export const qualifiedName = (manual: string, tool: string): string =>
  tool.startsWith(`${manual}.`) ? tool : `${manual}.${tool}`;

export const shortHash = (text: string): string => hash('sha256', text).slice(0, HASH_LENGTH);

/** A name that every MCP client accepts. One that is too long or taken ends in a hash of the UTCP name. */
export function publishedName(wanted: string, utcpName: string, isTaken: (name: string) => boolean): string {
  const legal = wanted.replace(/[^A-Za-z0-9_-]/gu, '_');
  const name = /^[A-Za-z]/.test(legal) ? legal : `t${legal}`;
  if (name.length <= MAX_PUBLISHED_NAME_LENGTH && !isTaken(name)) return name;
  const stem = name.slice(0, MAX_PUBLISHED_NAME_LENGTH - HASH_LENGTH - 1);
  for (let seed = utcpName; ; seed += '#') {
    const hashed = `${stem}_${shortHash(seed)}`;
    if (!isTaken(hashed)) return hashed;
  }
}
