import type { LoadedManual } from '../../engine/manuals/loaded-manual.js';
import { type RequiredVariable, requiredVariables } from '../../engine/manuals/required-variables.js';
import { namesNeeded } from '../../engine/manuals/templates.js';
import { namespaceOf } from '../../engine/variables/syntax.js';
import type { Tool } from '../../model/manual.js';
import { type Findings, someOf } from './findings.js';

export interface VariableReport {
  name: string;
  set: boolean;
  /** False for the credentials of an OpenAPI document: a call goes out without them, and the API decides. */
  required: boolean;
}

/** Tools with the entry's own template need what the entry needs. An MCP server's were filled in when it started. */
async function variablesOf(manual: LoadedManual, tools: readonly Tool[]) {
  const { entry } = manual;
  const isLoadedMcp = entry.call_template_type === 'mcp' && manual.catalogue !== undefined;
  const ofEntry = isLoadedMcp ? [] : await requiredVariables(manual, [undefined]).catch(() => []);
  const operations = tools.filter((tool) => tool.tool_call_template?.openapi);
  const others = tools.filter(({ tool_call_template: own }) => (own ? !own.openapi : entry.tools));
  const addresses = entry.base_url ? [] : operations.map((tool) => tool.tool_call_template?.url);
  const inAddresses = namesNeeded(addresses, { syntaxAt: () => 'braced' }).map((name) =>
    manual.toolScope().keyOf(name),
  );
  const ofOthers = await requiredVariables(manual, others);
  const ofOperations = await requiredVariables(manual, operations);
  const required = new Set([...[...ofEntry, ...ofOthers].map(({ key }) => key), ...inAddresses]);
  const byKey = new Map<string, RequiredVariable>();
  // Where one name stands in both the entry and a tool, it must be set for both.
  for (const one of [...ofEntry, ...ofOthers, ...ofOperations]) {
    if (byKey.get(one.key)?.isSet !== false) byKey.set(one.key, one);
  }
  return {
    variables: [...byKey.values()].map(({ key, isSet }) => ({ name: key, set: isSet, required: required.has(key) })),
    unsetInEntry: ofEntry.flatMap(({ key, isSet }) => (isSet ? [] : [key])),
  };
}

/** The variables that a manual's tools need. `reported` are problems that may name some of them already. */
export async function checkVariables(
  manual: LoadedManual,
  tools: readonly Tool[],
  reported: readonly string[],
): Promise<Findings & { variables: VariableReport[] }> {
  const { variables, unsetInEntry } = await variablesOf(manual, tools);
  const places = manual.runtime.settings.sources.places();
  const unset = variables.filter(({ name, set }) => !set && !reported.some((problem) => problem.includes(name)));
  const problems = unset
    .filter(({ required }) => required)
    .map(({ name }) => {
      const plain = unsetInEntry.includes(name) ? ` (or plain ${name.slice(namespaceOf(manual.name).length)})` : '';
      return `The variable ${name} is not set. Set it${plain} ${places}.`;
    });
  const optional = unset.flatMap(({ name, required }) => (required ? [] : [name]));
  const advice = `Calls go without the credentials that are not set. If the API asks for them, set ${someOf(optional)}.`;
  return { variables, problems, notes: optional.length > 0 ? [advice] : [] };
}
