import { writeRedacted } from '../../engine/secrets/in-tools.js';
import type { Secrets } from '../../engine/secrets/secrets.js';
import { explain, UtcpError } from '../../model/errors.js';
import { stringifyJson } from '../../model/json.js';
import type { Tool } from '../../model/manual.js';
import { PartialResult, plainValue } from '../../model/results.js';
import type { JsonObject } from '../../model/values.js';
import { fitResult } from '../large-results/index.js';
import type { OwnPrompt } from '../prompts.js';
import { textBlock, textResult } from '../tool-result.js';
import { callTool } from './call-tool.js';
import { getRequiredKeys, listTools, runSearch, searchTools, toolInfo } from './find-tools.js';
import { argumentsSchema, jsonResult, type OwnTool, type OwnToolContext, READS_ONLY } from './own-tool.js';
import { splitBlocks } from './script-blocks.js';

/** What the server needs of the script sandbox. */
interface CodeMode {
  AGENT_PROMPT_TEMPLATE: string;
  defaultTimeoutMs(callTimeoutSeconds: number | undefined): number;
  scriptNames(tools: readonly Tool[]): { nameOf(tool: Tool): string; find(name: string): Tool | undefined };
  toolInterface(tool: Tool, scriptName: string, maxChars?: number): string;
  runScript(
    code: string,
    host: {
      tools: readonly Tool[];
      call(name: string, args: JsonObject, signal: AbortSignal): Promise<unknown>;
      secrets: Secrets;
    },
    options: { timeoutMs: number; signal: AbortSignal | undefined },
  ): Promise<{ result: unknown; logs: string[]; error?: string }>;
}

type Load = () => Promise<CodeMode>;

const SEARCH_INTERFACE_CHARS = { all: 12_000, most: 2000, least: 500 };
const MAX_TOOLS_DESCRIBED = 100;

const toolsOf = ({ engine: { index }, caller }: OwnToolContext): readonly Tool[] =>
  caller.filters ? index.visibleTo(caller).map(({ tool }) => tool) : index.tools;

async function open(load: Load, context: OwnToolContext) {
  const codeMode = await load();
  return { codeMode, names: codeMode.scriptNames(toolsOf(context)) };
}

const search = (load: Load): OwnTool => ({
  ...searchTools,
  description: 'Finds tools for a task, best first, with their TypeScript interfaces. Then use call_tool_chain.',
  async run(args, context) {
    const { codeMode, names } = await open(load, context);
    return runSearch(args, context, {
      room: SEARCH_INTERFACE_CHARS,
      nameOf: names.nameOf,
      argumentsOf: (tool, maxChars, secrets) => ({
        // The description stands just above, so the interface does not repeat it.
        typescript_interface: writeRedacted({ ...tool, description: '' }, secrets, (shown) =>
          codeMode.toolInterface(shown, names.nameOf(tool), maxChars),
        ),
      }),
    });
  },
});

const list = (load: Load): OwnTool => ({
  ...listTools,
  async run(_args, context) {
    const { names } = await open(load, context);
    return jsonResult({ tools: toolsOf(context).map((tool) => names.nameOf(tool)) });
  },
});

const info = (load: Load): OwnTool => ({
  name: 'tools_info',
  description: 'Gives the fuller TypeScript interfaces of some tools. Use it where a search result leaves detail out.',
  inputSchema: argumentsSchema(
    {
      tool_names: {
        type: 'array',
        items: { type: 'string' },
        minItems: 1,
        maxItems: MAX_TOOLS_DESCRIBED,
        description: 'Names from search_tools',
      },
    },
    ['tool_names'],
  ),
  annotations: READS_ONLY,
  async run({ tool_names }, context) {
    const { codeMode, names } = await open(load, context);
    const interfaces: string[] = [];
    const problems: string[] = [];
    for (const name of new Set(tool_names as string[])) {
      try {
        const tool = names.find(name) ?? (await context.engine.find(name, context.caller)).tool;
        interfaces.push(
          writeRedacted(tool, context.engine.secrets, (shown) => codeMode.toolInterface(shown, names.nameOf(tool))),
        );
      } catch (error) {
        problems.push(explain(error).replace(/\s+/g, ' '));
      }
    }
    if (interfaces.length === 0) throw new UtcpError('UNKNOWN_TOOL', problems.join('\n'));
    return textResult([...interfaces, ...problems.map((problem) => `// ${problem}`)].join('\n\n'));
  },
});

const chain = (load: Load): OwnTool => ({
  name: 'call_tool_chain',
  description:
    'Runs TypeScript in which each tool is a function: `const r = await manual.tool({ ... }); return r.items;`. ' +
    'Get names and types from search_tools first. Chain calls and filter in one script, as only what it returns or ' +
    'logs comes back. Promise.all runs calls at once, and a failed call throws. No imports, timers, files or network.',
  inputSchema: argumentsSchema(
    {
      code: { type: 'string', description: 'The body of an async function' },
      timeout: { type: 'integer', minimum: 1, description: 'In milliseconds. Default: 30000' },
      max_output_size: { type: 'integer', minimum: 200, description: 'Characters, past which the reply is a preview' },
    },
    ['code'],
  ),
  async run({ code, timeout, max_output_size }, context) {
    const { engine, caller, results, onProgress } = context;
    const { runScript, defaultTimeoutMs } = await load();
    const warnings = new Set<string>();
    let progress = 0;
    async function call(name: string, args: JsonObject, signal: AbortSignal): Promise<unknown> {
      onProgress?.({ progress: ++progress, message: name });
      const result = await engine.call(name, args, { caller, signal });
      if (result instanceof PartialResult) warnings.add(`[WARN] ${name}: ${result.note}`);
      return plainValue(result);
    }
    const options = { timeoutMs: Number(timeout ?? defaultTimeoutMs(engine.bridge.timeout)), signal: context.signal };
    const host = { tools: toolsOf(context), call, secrets: engine.secrets };
    const { result, logs, error } = await runScript(String(code), host, options);

    const { blocks, rest } = splitBlocks(result);
    const success = error === undefined;
    const reply = stringifyJson({ success, error, nonMcpContentResults: rest, logs: [...warnings, ...logs] });
    const shown = { content: [...blocks, textBlock(reply)], ...(!success && { isError: true }) };
    const maxChars = Math.min(Number(max_output_size ?? Number.POSITIVE_INFINITY), engine.bridge.max_result_chars);
    return fitResult(shown, { maxChars, store: results, owner: caller.id });
  },
});

const takingScriptNames = (tool: OwnTool, load: Load): OwnTool => ({
  ...tool,
  async run(args, context) {
    await context.engine.listable();
    const { names } = await open(load, context);
    return tool.run({ ...args, tool_name: names.find(String(args.tool_name))?.name ?? args.tool_name }, context);
  },
});

/** The tools of `code` mode. The sandbox loads at the first call. */
export const codeModeTools = (load: Load): OwnTool[] => [
  ...[search, info, chain, list].map((create) => create(load)),
  ...[getRequiredKeys, toolInfo, callTool].map((tool) => takingScriptNames(tool, load)),
];

export const codeModePrompt = (load: Load): OwnPrompt => ({
  name: 'utcp_codemode_usage',
  description: 'How to find tools and call them from a script.',
  mode: 'code',
  text: async () => (await load()).AGENT_PROMPT_TEMPLATE,
});
