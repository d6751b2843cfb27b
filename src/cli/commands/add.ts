import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Engine } from '../../engine/engine.js';
import { serversIn } from '../../engine/upstreams.js';
import { explain, UtcpError } from '../../model/errors.js';
import { sanitiseManualName } from '../../model/names.js';
import type { ManualEntry } from '../../model/template.js';
import { plural } from '../../model/text.js';
import { type Candidates, commandServer, nameFromCommand, sourceCandidates } from '../adding/candidates.js';
import { allowProtocols } from '../adding/protocols.js';
import { entryOf, tryCandidates, withoutManuals } from '../adding/trial.js';
import { withFreshEngine } from '../checking/fresh-engine.js';
import { type ManualReport, reportOn } from '../checking/manual-report.js';
import { ConfigEditor, configPathFor } from '../editing/config-editor.js';
import { assertSourcesExist } from '../existing-sources.js';
import { type Flags, UsageError } from '../flags.js';
import { holdsLiteralSecret } from '../literal-secrets.js';
import { findingLines, nextStep, shownPath } from '../report-text.js';
import { expandSources, splitSource } from '../sources.js';
import { paint, plainText, print, printJson, table } from '../terminal.js';
import { toolRow } from '../tool-row.js';

const MAX_TOOLS_SHOWN = 8;

export interface AddFlags extends Flags {
  name?: string;
  env?: string[];
  yes?: boolean;
}

interface Added {
  report: ManualReport;
  /** The address that it was found at, if it has one. */
  url: unknown;
  tools: string[][];
}

function assertUsage({ source = [], name, env, header, baseUrl, ...flags }: AddFlags, command: string[]): void {
  const refuse = (when: unknown, message: string) => {
    if (when) throw new UsageError(message);
  };
  const isCommand = command.length > 0;
  refuse(!isCommand && source.length === 0, 'add takes a SOURCE, or -- and the command of an MCP server.');
  refuse(source.length > 1, 'add takes one SOURCE. For an MCP server, put -- before its command.');
  refuse(name !== undefined && !/^[\w.-]+$/.test(name), 'A name has letters, digits, "_", "-" and "." only.');
  refuse(isCommand && (header || baseUrl), '--header and --base-url are for an address, not a command.');
  refuse(!isCommand && env, '--env is for a command. For a SOURCE, set "variables" in the config.');
  refuse(
    flags.mode || flags.include || flags.exclude || flags.readOnly,
    '--mode, --include, --exclude and --read-only apply to all manuals. Give them to "install", or set them under "bridge".',
  );
}

/** The candidates for each manual to add: a folder gives several. */
function candidatesFor(flags: AddFlags, command: string[], editor: ConfigEditor): Candidates[] {
  const [root, taken] = [dirname(editor.file.path), editor.names()];
  const [source = ''] = flags.source ?? [];
  if (command.length > 0) {
    let name = flags.name ?? nameFromCommand(command);
    for (let number = 2; !flags.name && taken.includes(name); number++) name = `${nameFromCommand(command)}_${number}`;
    return [{ forms: [{ name, server: commandServer(command, flags.env, root) }] }];
  }
  const named = flags.name ? `${flags.name}=${splitSource(source).location}` : source;
  return expandSources([named], taken).map((one) => sourceCandidates(one, root, flags));
}

/** What an entry points at, whatever it is called. */
const targetOf = (entry: ManualEntry) => [
  ...[entry.call_template_type, entry.url, entry.file_path, entry.base_url, entry.tool_headers ?? entry.headers],
  Object.values(serversIn(entry)),
];

/** The name under which the config has this manual already. Under a name of the user's choice, it may stand twice. */
function existingName({ forms }: Candidates, editor: ConfigEditor, isNamed: boolean): string | undefined {
  const { name } = entryOf(forms[0]);
  const targets = forms.map((form) => targetOf(entryOf(form)));
  const same = editor.config.entries.find(
    (entry) => (!isNamed || entry.name === name) && targets.some((one) => isDeepStrictEqual(one, targetOf(entry))),
  );
  if (same || !editor.names().includes(sanitiseManualName(name))) return same?.name;
  throw new UtcpError('DUPLICATE_MANUAL', `${editor.file.path} already has a manual named "${name}".`, {
    hint: `Choose another name, or first run "utcp-bridge remove ${name}".`,
  });
}

async function addOne(candidates: Candidates, engine: Engine, editor: ConfigEditor, yes: boolean): Promise<Added> {
  const { addition, manual } = await tryCandidates(engine, withoutManuals(editor.config, editor.names()), candidates);
  const allowed = await allowProtocols(manual, yes);
  const status = manual.status();
  if (manual.tools.length === 0 && manual.refused.size > 0) {
    const [refusal] = manual.refused.values();
    throw new UtcpError('NOT_ALLOWED', `"${manual.name}" would have no tools, so nothing was added.`, {
      hint: refusal?.code === 'NOT_ALLOWED' ? 'They need a type of template that was not allowed.' : explain(refusal),
    });
  }
  const fields = 'entry' in addition ? addition.entry : addition.server;
  if (allowed) fields.allowed_communication_protocols = allowed;
  editor.add(addition);
  const report = await reportOn(status, engine);
  if (holdsLiteralSecret(fields)) {
    report.notes.push(
      `Its entry holds a secret as plain text. Write '\${VARIABLE}', in single quotes, to keep it out.`,
    );
  }
  const url = typeof fields.url === 'string' ? engine.secrets.redact(fields.url) : undefined;
  return { report, url, tools: manual.tools.map((tool) => toolRow(tool, engine)) };
}

function addedLines({ report, url, tools }: Added): string[] {
  const found = report.state === 'ready' ? plural(tools.length, 'tool') : 'not loaded yet';
  const rows = tools.slice(0, MAX_TOOLS_SHOWN).map((row) => ['', ...row]);
  const set = report.variables.flatMap(({ name, set }) => (set ? [name] : []));
  return [
    `${paint('bold', report.name)}: ${found}${url ? plainText(`, at ${url}`) : ''}`,
    ...(rows.length > 0 ? [table(rows, (_row, column) => (column === 1 ? 'cyan' : undefined))] : []),
    ...(tools.length > rows.length ? [paint('dim', `  and ${tools.length - rows.length} more`)] : []),
    ...findingLines({ ...report, notes: [...(set.length > 0 ? [`It uses ${set.join(', ')}.`] : []), ...report.notes] }),
    '',
  ];
}

/** Loads a SOURCE or starts an MCP server's `command`, shows what it offers, and writes its entry. */
export async function add(given: AddFlags, command: string[]): Promise<number> {
  // A word before the command is its name.
  const flags = command.length > 0 && given.source?.[0] ? { name: given.source[0], ...given } : given;
  assertUsage(flags, command);
  if (command.length === 0) assertSourcesExist(flags.source);
  const editor = await ConfigEditor.open(configPathFor(flags.config));
  const { path, exists } = editor.file;
  const isNamed = Boolean(flags.name ?? splitSource(flags.source?.[0] ?? '.').name);
  const all = candidatesFor(flags, command, editor).map((one) => ({ ...one, as: existingName(one, editor, isNamed) }));
  const present = all.flatMap(({ as }) => as ?? []);
  const added: Added[] = [];
  const options = { root: dirname(path), config: withoutManuals(editor.config, []) };
  // Sign-ins belong to a config, so the trial runs as this one.
  await withFreshEngine({ ...flags, config: path }, options, async (engine) => {
    for (const one of all) if (!one.as) added.push(await addOne(one, engine, editor, flags.yes === true));
  });
  await editor.file.save({ backup: false });

  if (flags.json) {
    printJson({ config: path, added: added.map(({ report }) => report), present });
    return 0;
  }
  const names = added.map(({ report }) => `"${report.name}"`).join(', ');
  const ending = [
    `${paint('green', 'Added')} ${names} to ${exists ? '' : 'the new config '}${shownPath(path)}`,
    `Next: ${nextStep('check', flags.config)}, then ${nextStep('install CLIENT', flags.config)}`,
  ];
  const already = present.map((name) => `${shownPath(path)} has it already, as "${plainText(name)}".`);
  print([...added.flatMap(addedLines), ...already, ...(added.length > 0 ? ending : [])].join('\n'));
  return 0;
}
