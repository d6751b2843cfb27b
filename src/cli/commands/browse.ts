import { LOCAL_CALLER } from '../../engine/caller.js';
import type { Engine } from '../../engine/engine.js';
import { requiredVariables } from '../../engine/manuals/required-variables.js';
import { redactTools } from '../../engine/secrets/in-tools.js';
import type { IndexedTool } from '../../engine/tool-index.js';
import { stringifyJson } from '../../model/json.js';
import { plural } from '../../model/text.js';
import { isRecord, type JsonObject } from '../../model/values.js';
import { toolDetails } from '../../server/tool-details.js';
import { aboutOneTool, type Flags } from '../flags.js';
import { exitStatusOf, withEngine } from '../open-engine.js';
import { paint, plainText, print, printJson, table } from '../terminal.js';
import { toolRow } from '../tool-row.js';

function printTools(entries: readonly IndexedTool[], engine: Engine, json: boolean | undefined): void {
  if (json) {
    const summary = ({ tool, publishedName }: IndexedTool) => ({
      name: tool.name,
      published_name: publishedName,
      description: tool.description,
      tags: tool.tags,
      annotations: tool.annotations,
    });
    printJson(redactTools(entries.map(summary), engine.secrets));
    return;
  }
  const rows = entries.map(({ tool }) => toolRow(tool, engine));
  if (rows.length > 0) print(table(rows, (_row, column) => (column === 0 ? 'cyan' : undefined)));
  if (process.stdout.isTTY || rows.length === 0) process.stderr.write(`${plural(rows.length, 'tool')}\n`);
}

export const list = (flags: Flags): Promise<number> =>
  withEngine(flags, async (engine) => {
    await engine.loaded();
    printTools(engine.index.visibleTo(LOCAL_CALLER), engine, flags.json);
    return exitStatusOf(engine.status());
  });

export const search = (query: string, flags: Flags & { limit: number; tag?: string[] }): Promise<number> =>
  withEngine(flags, async (engine) => {
    await engine.loaded();
    printTools(await engine.search(query, { limit: flags.limit, tags: flags.tag ?? [] }), engine, flags.json);
    return exitStatusOf(engine.status());
  });

const typeName = ({ type, anyOf }: JsonObject): string =>
  Array.isArray(anyOf) && !type
    ? [...new Set(anyOf.filter(isRecord).map(typeName))].join(' or ')
    : String(type ?? 'any');

/** A row for each argument, with the fields of an object below it. */
function argumentRows({ properties, required }: JsonObject, indent = ''): string[][] {
  return Object.entries(isRecord(properties) ? properties : {}).flatMap(([name, property]) => {
    const schema = isRecord(property) ? property : {};
    const choices = Array.isArray(schema.enum) ? `One of: ${schema.enum.join(', ')}. ` : '';
    const description = String(schema.description ?? '');
    const isDefaultTold = schema.default === undefined || description.includes('Default: ');
    const fallback = isDefaultTold ? '' : `Default: ${stringifyJson(schema.default)}. `;
    const need = Array.isArray(required) && required.includes(name) ? 'required' : 'optional';
    const row = [indent + name, typeName(schema), need, choices + fallback + description];
    return [row, ...(indent ? [] : argumentRows(schema, `${name}.`))];
  });
}

export const info = (name: string, flags: Flags): Promise<number> =>
  withEngine(aboutOneTool(flags), async (engine) => {
    const entry = await engine.find(name);
    const variables = await requiredVariables(entry.manual, [entry.source]);
    const details = toolDetails(entry, engine);
    if (flags.json) {
      printJson({ ...details, required_variables: variables.map(({ key }) => key) });
      return 0;
    }
    const rows = argumentRows(details.inputs as JsonObject);
    const sections = [
      `${paint('bold', plainText(entry.tool.name))} (published as ${entry.publishedName})\n${plainText(String(details.description))}`,
      `${paint('bold', 'Arguments')}\n${rows.length > 0 ? table(rows, (_row, column) => (column === 0 ? 'cyan' : undefined)) : 'None.'}`,
      variables.length > 0 &&
        `${paint('bold', 'Variables')}\n${table(variables.map(({ key, isSet }) => [key, isSet ? 'set' : 'not set']))}`,
      `${paint('bold', 'Template')}\n${stringifyJson(details.tool_call_template, 2)}`,
    ];
    print(sections.filter(Boolean).join('\n\n'));
    return 0;
  });
