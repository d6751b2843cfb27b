import { didYouMean } from '../model/nearest.js';
import { shorten } from '../model/text.js';
import type { Failure } from './messages.js';
import type { ScriptNames } from './names.js';

const MAX_MESSAGE_CHARS = 10_000;
const MAX_QUOTED_CHARS = 120;
const HOST_GLOBALS =
  /^(process|require|module|fetch|XMLHttpRequest|Buffer|Deno|window|document|set(Timeout|Interval))$/;

function adviceOn(missing: string, { namespaces }: ScriptNames): string {
  if (HOST_GLOBALS.test(missing)) return 'A script has no modules, timers, files, network or environment: only tools.';
  const [namespace = '', member] = missing.split('.');
  if (namespaces.has(missing)) return `A variable hides the manual "${missing}". Give the variable another name.`;
  if (member === undefined) return didYouMean(missing, namespaces.keys()) ?? '';
  const near = didYouMean(member, namespaces.get(namespace)?.keys() ?? []);
  return `No tool is named "${missing}". ${near ?? 'Search for the one you need.'}`;
}

/** What went wrong, on which line of the script, and what may mend it. */
export function describeFailure({ message, line, missing }: Failure, code: string, names: ScriptNames): string {
  const source = line === undefined ? undefined : code.split('\n')[line - 1]?.trim();
  return [
    shorten(message, MAX_MESSAGE_CHARS),
    source && `At line ${line}: ${shorten(source, MAX_QUOTED_CHARS)}`,
    missing && adviceOn(missing, names),
  ]
    .filter(Boolean)
    .join('\n');
}
