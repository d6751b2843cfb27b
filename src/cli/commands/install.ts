import { readConfigFile } from '../../engine/config-file.js';
import { UtcpError } from '../../model/errors.js';
import { type JsonObject, own } from '../../model/values.js';
import { bridgeEntry, serveArguments, startsBridge } from '../clients/bridge-entry.js';
import { clientFilePath, type FileFlags, openClientFile } from '../clients/client-file.js';
import { type Client, clientNamed } from '../clients/clients.js';
import { thisMachine } from '../clients/locations.js';
import { adviceOnVariables } from '../clients/shell-variables.js';
import { defaultConfigPath, findConfig } from '../config-lookup.js';
import { ConfigEditor } from '../editing/config-editor.js';
import { assertSourcesExist } from '../existing-sources.js';
import { type Flags, UsageError } from '../flags.js';
import { binPath, nodePath } from '../own-files.js';
import { backupLine, findingLines, shownPath } from '../report-text.js';
import { paint, print, printJson } from '../terminal.js';

export interface InstallFlags extends Flags, FileFlags {
  name: string;
  print?: boolean;
}

/** Clients put the key before each tool's name, and refuse names past 64 characters. */
const KEY = /^[A-Za-z0-9]{1,11}$/;

async function printEntry(client: Client, path: string, key: string, entry: JsonObject, json: boolean): Promise<void> {
  const document = { [client.key]: { [key]: entry } };
  if (client.format === 'toml' && !json) print((await import('smol-toml')).stringify(document));
  else printJson(document);
  process.stderr.write(`This goes into ${shownPath(path)}\n`);
}

export async function install(clientName: string, flags: InstallFlags): Promise<number> {
  const client = clientNamed(clientName);
  const { name: key } = flags;
  if (!KEY.test(key))
    throw new UsageError('--name takes at most 11 letters and digits, so that tool names stay short.');
  assertSourcesExist(flags.source);
  const hasSources = Boolean(flags.source?.length);
  const found = findConfig(flags.config, hasSources)?.path;
  const configPath = found ?? (hasSources ? undefined : defaultConfigPath());
  const path = clientFilePath(client, flags);
  const entry = bridgeEntry(client, [nodePath(), binPath(), ...serveArguments(flags, configPath)], thisMachine());
  if (flags.print) return printEntry(client, path, key, entry, flags.json === true).then(() => 0);

  // A client would hide the error of a config that cannot be read.
  const config = found === undefined ? undefined : await readConfigFile(found);
  const { file, servers } = await openClientFile(client, path);
  const present = own(servers, key);
  if (present !== undefined && !startsBridge(present)) {
    throw new UtcpError('INVALID_CONFIG', `${path} already has another server named "${key}".`, {
      hint: 'Choose another name with --name.',
    });
  }
  const place = [client.key, key];
  const notes = adviceOnVariables(flags, config, file.get([...place, 'env']));
  if (present === undefined) file.set(place, entry);
  for (const [field, value] of Object.entries(entry)) {
    if (field !== 'env') file.set([...place, field], value);
    else if (file.get([...place, 'env', 'PATH']) === undefined) file.set([...place, 'env', 'PATH'], process.env.PATH);
  }
  if (configPath !== undefined && found === undefined) {
    await (await ConfigEditor.open(configPath)).file.save({ backup: false });
    notes.push('The config is new and empty. Give it a manual with "utcp-bridge add SOURCE".');
  }
  const backup = await file.save({ backup: true });
  const twins = Object.keys(servers).filter((name) => name !== key && startsBridge(servers[name]));
  if (twins.length > 0)
    notes.push(`It also starts a bridge as "${twins.join('", "')}". Remove that if this replaces it.`);

  if (flags.json) {
    printJson({ file: path, key, changed: file.isChanged, backup, config: configPath, notes });
    return 0;
  }
  const outcome = present === undefined ? 'Installed' : file.isChanged ? 'Updated' : 'Already installed:';
  const lines = [
    `${paint('green', outcome)} "${key}" in ${shownPath(path)}`,
    ...backupLine(backup),
    ...(configPath === undefined ? [] : [`It serves ${shownPath(configPath)}`]),
    ...findingLines({ notes }),
    ...(file.isChanged ? [`Restart ${client.title} to see the tools.`] : []),
  ];
  print(lines.join('\n'));
  return 0;
}
