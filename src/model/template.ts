import * as z from 'zod';
import { type Auth, authSchema } from './auth.js';
import { parseFields, rename, textField, textListField, textMapField, withoutNulls } from './fields.js';
import { normaliseMcpTemplate } from './mcp-servers.js';
import { isRecord, type JsonObject, toArray } from './values.js';

/** How to reach a manual or a tool. Each protocol defines the fields beyond these. */
export interface CallTemplate {
  call_template_type: string;
  name?: string | undefined;
  auth?: Auth | undefined;
  /** Written in the 0.x dialect, with `provider_type`. */
  legacy?: boolean | undefined;
  [field: string]: unknown;
}

const tlsSchema = z.object({
  ca_file: z.string().optional(),
  cert_file: z.string().optional(),
  key_file: z.string().optional(),
  passphrase: textField.optional(),
});

/** The fields that count only on a manual's entry in the config, never on a tool. */
export const entryFields = {
  allowed_communication_protocols: textListField.transform((types) => types.map(canonicalType)).optional(),
  auth_tools: z.preprocess(toArray, z.array(authSchema)).optional(),
  base_url: z.string().min(1).optional(),
  prefix: z.string().optional(),
  /** Sent on every call of the manual's tools. */
  tool_headers: textMapField.optional(),
  /** Headers of the incoming MCP request that are passed on to the API. */
  forward_headers: textListField.optional(),
  tls: tlsSchema.optional(),
  discovery_url: z.string().min(1).optional(),
  tools: z.array(z.unknown()).optional(),
};

type EntryFields = z.output<z.ZodObject<typeof entryFields>>;
export type TlsFiles = z.output<typeof tlsSchema>;

/** A manual's entry: the template that finds the manual, and the settings for its tools. */
export type ManualEntry = CallTemplate & EntryFields & { name: string };

const templateSchema = z.looseObject({
  call_template_type: z.string().min(1),
  name: textField.optional(),
  auth: authSchema.optional(),
});

const entrySchema = templateSchema.extend({ name: textField.pipe(z.string().min(1)), ...entryFields });

export function canonicalType(type: string): string {
  const lower = type.trim().toLowerCase();
  return lower === 'http_stream' ? 'streamable_http' : lower;
}

const HTTP_TYPES = ['http', 'sse', 'streamable_http'];

/** Rewrites every older or variant spelling of a template. Running it twice changes nothing more. */
export function normaliseTemplate(raw: unknown): unknown {
  if (!isRecord(raw)) return raw;
  const { call_template: nested, ...outer } = raw;
  const template: JsonObject = withoutNulls(isRecord(nested) ? { ...nested, ...outer } : outer, 'response_byte_format');
  if (template.provider_type !== undefined && template.call_template_type === undefined) template.legacy = true;
  rename(template, { provider_type: 'call_template_type', type: 'call_template_type' });
  if (typeof template.call_template_type !== 'string') return template;

  const written = canonicalType(template.call_template_type);
  const type = written === 'text' && template.file_path && template.content === undefined ? 'file' : written;
  template.call_template_type = type;
  if (HTTP_TYPES.includes(type)) {
    rename(template, { method: 'http_method' });
    if (typeof template.http_method === 'string') template.http_method = template.http_method.toUpperCase();
  }
  if (type === 'cli') rename(template, { env: 'env_vars', cwd: 'working_dir' });
  if (type === 'grpc') rename(template, { metadata: 'headers' });
  return type === 'mcp' ? normaliseMcpTemplate(template) : template;
}

export const parseTemplate = (raw: unknown, place: string): CallTemplate =>
  parseFields(templateSchema, normaliseTemplate(raw), 'INVALID_TEMPLATE', place);

export const parseEntry = (raw: unknown, place: string): ManualEntry =>
  parseFields(entrySchema, normaliseTemplate(raw), 'INVALID_TEMPLATE', place);

/** Whether a tool's template holds only a type and a name, and so stands for its manual's template. */
export const isBare = (template: CallTemplate): boolean =>
  Object.keys(template).every((key) => ['call_template_type', 'name', 'legacy'].includes(key));
