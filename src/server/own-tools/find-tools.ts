import { requiredVariables } from '../../engine/manuals/required-variables.js';
import { redactTools } from '../../engine/secrets/in-tools.js';
import type { Secrets } from '../../engine/secrets/secrets.js';
import type { Tool } from '../../model/manual.js';
import { shorten } from '../../model/text.js';
import type { JsonObject } from '../../model/values.js';
import { descriptionOf, inputSchemaOf } from '../published-tool.js';
import { toolDetails } from '../tool-details.js';
import type { ToolResult } from '../tool-result.js';
import { argumentsSchema, jsonResult, type OwnTool, type OwnToolContext, READS_ONLY } from './own-tool.js';

const SEARCH_DESCRIPTION_CHARS = 400;

const toolName = { type: 'string', description: 'A name from search_tools' };

/** How a search reply shows the arguments of its matches. */
interface MatchForm {
  /** What those may take, together and each. Another tool has the rest. */
  room: { all: number; most: number; least: number };
  nameOf(tool: Tool): string;
  argumentsOf(tool: Tool, room: number, secrets: Secrets): JsonObject;
}

export async function runSearch(
  { task_description, limit = 10, tags }: JsonObject,
  { engine, caller }: OwnToolContext,
  { room, nameOf, argumentsOf }: MatchForm,
): Promise<ToolResult> {
  const found = await engine.search(String(task_description), { limit: Number(limit), tags: tags as string[] }, caller);
  if (found.length === 0) return jsonResult({ tools: [], hint: 'Nothing matched. Try other words, or list_tools.' });
  const share = Math.max(room.least, Math.min(room.most, Math.floor(room.all / found.length)));
  const tools = found.map(({ tool }) => ({
    name: nameOf(tool),
    description: shorten(engine.secrets.redact(descriptionOf(tool)), SEARCH_DESCRIPTION_CHARS),
    ...argumentsOf(tool, share, engine.secrets),
  }));
  return jsonResult({ tools });
}

const WITH_SCHEMAS: MatchForm = {
  room: { all: 10_000, most: 2000, least: 300 },
  nameOf: ({ name }) => name,
  argumentsOf: (tool, maxBytes, secrets) => ({
    input_schema: redactTools(inputSchemaOf(tool, 'portable', maxBytes), secrets),
  }),
};

export const searchTools: OwnTool = {
  name: 'search_tools',
  description: 'Finds tools for a task, best first, with their arguments. Then run one with call_tool.',
  inputSchema: argumentsSchema(
    {
      task_description: { type: 'string', description: 'What you want to do, in a few keywords' },
      limit: { type: 'integer', description: 'Default: 10' },
      tags: { type: 'array', items: { type: 'string' }, description: 'Only tools with one of these tags' },
    },
    ['task_description'],
  ),
  annotations: READS_ONLY,
  run: (args, context) => runSearch(args, context, WITH_SCHEMAS),
};

export const listTools: OwnTool = {
  name: 'list_tools',
  description: 'Lists the names of all tools. It may be long: prefer search_tools.',
  inputSchema: argumentsSchema({}),
  annotations: READS_ONLY,
  run: async (_args, { engine, caller }) =>
    jsonResult({ tools: engine.index.visibleTo(caller).map(({ tool }) => tool.name) }),
};

export const toolInfo: OwnTool = {
  name: 'tool_info',
  description: "Gives one tool's whole description and schemas. Use it where a search result was shortened.",
  inputSchema: argumentsSchema({ tool_name: toolName }, ['tool_name']),
  annotations: READS_ONLY,
  async run({ tool_name }, { engine, caller }) {
    return jsonResult({ success: true, tool: toolDetails(await engine.find(String(tool_name), caller), engine) });
  },
};

export const getRequiredKeys: OwnTool = {
  name: 'get_required_keys_for_tool',
  description: 'Names the variables, such as API keys, that the user must set for a tool.',
  inputSchema: argumentsSchema({ tool_name: toolName }, ['tool_name']),
  annotations: READS_ONLY,
  async run({ tool_name }, { engine, caller }) {
    const { manual, source } = await engine.find(String(tool_name), caller);
    const variables = await requiredVariables(manual, [source]);
    return jsonResult({
      success: true,
      tool_name: source.name,
      required_variables: variables.map(({ key }) => key),
      unset_variables: variables.flatMap(({ key, isSet }) => (isSet ? [] : [key])),
    });
  },
};
