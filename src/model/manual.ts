import * as z from 'zod';
import { explain, UtcpError } from './errors.js';
import { objectField, parseFields, rename, textField, textListField, withoutNulls } from './fields.js';
import type { JsonSchema } from './schema.js';
import { type CallTemplate, parseTemplate } from './template.js';
import { assertDepth, isRecord, type JsonObject } from './values.js';
import { UTCP_VERSION } from './version.js';

export interface ToolAnnotations {
  title?: string | undefined;
  readOnlyHint?: boolean | undefined;
  destructiveHint?: boolean | undefined;
  idempotentHint?: boolean | undefined;
  openWorldHint?: boolean | undefined;
}

export interface Tool {
  name: string;
  description: string;
  tags: string[];
  /** JSON Schema. The tools of one manual may share one `$defs` object, so never copy or print it blindly. */
  inputs: JsonSchema;
  outputs: JsonSchema;
  average_response_size?: number | undefined;
  annotations?: ToolAnnotations | undefined;
  /** An upstream MCP tool's `icons` and `_meta`, which are listed as they stand here. */
  extras?: JsonObject | undefined;
  /** Absent where the tool inherits its manual's template. */
  tool_call_template?: CallTemplate | undefined;
  /** What a protocol noted at discovery in order to call this tool, such as a field's name. Holds no variables. */
  binding?: JsonObject | undefined;
}

export interface Manual {
  utcp_version: string;
  manual_version: string;
  tools: Tool[];
}

/** A manual, with what was lost or repaired on the way in. */
export interface ManualReading {
  manual: Manual;
  warnings: string[];
}

const annotationsSchema = z.object({
  title: z.string().optional(),
  readOnlyHint: z.boolean().optional(),
  destructiveHint: z.boolean().optional(),
  idempotentHint: z.boolean().optional(),
  openWorldHint: z.boolean().optional(),
});

const toolSchema = z.object({
  name: textField.pipe(z.string().min(1)),
  description: textField.default(''),
  tags: textListField.default([]),
  inputs: objectField.default(() => ({})),
  outputs: objectField.catch(() => ({})),
  average_response_size: z.number().optional().catch(undefined),
  annotations: z.preprocess((raw) => (isRecord(raw) ? withoutNulls(raw) : raw), annotationsSchema).optional(),
});

const TOOL_SPELLINGS = {
  tool_provider: 'tool_call_template',
  provider: 'tool_call_template',
  parameters: 'inputs',
  input_schema: 'inputs',
  output_schema: 'outputs',
};

/** A strict reader refuses a tool with `annotations`, but not a schema with one keyword more. */
export const ANNOTATIONS_KEYWORD = 'x-annotations';

function withAnnotationsLifted(fields: JsonObject): JsonObject {
  if (!isRecord(fields.outputs) || !(ANNOTATIONS_KEYWORD in fields.outputs)) return fields;
  const { [ANNOTATIONS_KEYWORD]: annotations, ...outputs } = fields.outputs;
  return { annotations, ...fields, outputs };
}

function parseTool(raw: unknown, place: string, sharedDefinitions: unknown): Tool {
  assertDepth(raw, place);
  const fields = isRecord(raw) ? withAnnotationsLifted(rename(withoutNulls(raw), TOOL_SPELLINGS)) : undefined;
  const tool: Tool = parseFields(toolSchema, fields ?? raw, 'INVALID_DOCUMENT', place);
  const template = fields?.tool_call_template;
  if (template !== undefined) {
    const withAuth =
      isRecord(template) && fields?.auth ? { ...template, auth: template.auth ?? fields.auth } : template;
    tool.tool_call_template = parseTemplate(withAuth, `${place}.tool_call_template`);
  }
  if (!isRecord(sharedDefinitions)) return tool;
  const share = (schema: JsonSchema) => ({ $defs: sharedDefinitions, ...schema });
  return { ...tool, inputs: share(tool.inputs), outputs: share(tool.outputs) };
}

const TOOL_KEYS = ['tool_call_template', 'inputs', ...Object.keys(TOOL_SPELLINGS)];

/** The tools of a manual in any of its shapes: `{ tools }`, a bare list, or one tool alone. */
function toolsIn(document: unknown): unknown[] | undefined {
  if (Array.isArray(document)) return document;
  if (!isRecord(document)) return undefined;
  if (Array.isArray(document.tools)) return document.tools;
  return 'name' in document && TOOL_KEYS.some((key) => key in document) ? [document] : undefined;
}

export const isManual = (document: unknown): boolean => toolsIn(document) !== undefined;

export const isOpenApi = (document: unknown): document is JsonObject =>
  isRecord(document) &&
  !Array.isArray(document.tools) &&
  ['openapi', 'swagger', 'paths'].some((key) => key in document);

export const manualOf = (tools: Tool[], version = '1.0.0'): Manual => ({
  utcp_version: UTCP_VERSION,
  manual_version: version,
  tools,
});

/** Reads a manual of any dialect. A tool that cannot be read becomes a warning, and costs no other tool. */
export function parseManual(document: unknown, source: string): ManualReading {
  const rawTools = toolsIn(document);
  if (!rawTools && isRecord(document) && ('manual_call_templates' in document || 'mcpServers' in document)) {
    throw new UtcpError('INVALID_DOCUMENT', `${source} is a config, not a manual.`, { hint: 'Name it with --config.' });
  }
  if (!rawTools) {
    throw new UtcpError('INVALID_DOCUMENT', `${source} is neither a UTCP manual nor an OpenAPI document.`, {
      hint: 'A manual has a "tools" list. To offer a plain endpoint or command, describe it under "tools" on its entry.',
    });
  }
  const header: JsonObject = isRecord(document) ? document : {};
  assertDepth(header.$defs, `${source}: $defs`);
  const tools: Tool[] = [];
  const warnings: string[] = [];
  for (const [index, raw] of rawTools.entries()) {
    try {
      tools.push(parseTool(raw, `${source}: tools[${index}]`, header.$defs));
    } catch (error) {
      const name = isRecord(raw) && typeof raw.name === 'string' ? `The tool "${raw.name}"` : 'A tool';
      warnings.push(`${name} was skipped. ${explain(error)}`);
    }
  }
  const version = header.manual_version ?? header.version;
  const isLabel = typeof version === 'string' || typeof version === 'number';
  return { manual: manualOf(tools, isLabel ? String(version) : undefined), warnings };
}
