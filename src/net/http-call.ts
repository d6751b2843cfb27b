import * as z from 'zod';
import { authSchema } from '../model/auth.js';
import { UtcpError } from '../model/errors.js';
import { booleanField, objectField, textListField, textMapField } from '../model/fields.js';
import { stringifyJson, toText, tryParseJson } from '../model/json.js';
import type { JsonSchema } from '../model/schema.js';
import { isRecord, type JsonObject, own, setOwn } from '../model/values.js';
import { lowerCased } from './headers.js';
import { encodeMultipart, partsOfField } from './multipart.js';
import { isJsonType, mediaTypeOf } from './reply.js';
import { isLoneSlot, Slots } from './slots.js';
import type { HeaderMap, HttpRequest } from './types.js';

/** The fields that `http`, `sse` and `streamable_http` templates share. */
export const httpCallFields = {
  url: z.string().min(1),
  headers: textMapField.optional(),
  header_fields: textListField.optional(),
  body_field: z.string().optional(),
  /** Where the arguments go that nothing else claims. */
  args_in: z.enum(['query', 'body']).optional(),
  /** Fixed query parameters and a fixed body. Their strings may hold `{argument}` slots. */
  query_params: objectField.optional(),
  body: z.unknown().optional(),
  auth: authSchema.optional(),
  legacy: booleanField.optional(),
};

type HttpCallTemplate = z.output<z.ZodObject<typeof httpCallFields>>;

interface HttpCallOptions {
  method: string;
  contentType: string;
  /** The tool's input schema. */
  inputs: JsonSchema;
  /** The argument that is the whole body where the template names none. */
  defaultBodyField?: string | undefined;
}

const FORM_TYPE = 'application/x-www-form-urlencoded';
const METHODS_WITH_BODY = ['POST', 'PUT', 'PATCH'];
const isGiven = (value: unknown) => value !== undefined && value !== null;

/** A list repeats its key, an object goes as JSON, and null is left out. */
const pairsOf = (fields: JsonObject): [string, string][] =>
  Object.entries(fields).flatMap(([name, value]) =>
    (Array.isArray(value) ? value : [value]).filter(isGiven).map((item): [string, string] => [name, toText(item)]),
  );

function encodeBody(value: unknown, contentType: string): { body: string | Uint8Array; contentType: string } {
  const { type } = mediaTypeOf(contentType);
  if (value instanceof Uint8Array) return { body: value, contentType };
  if (isJsonType(type)) return { body: stringifyJson(value), contentType };
  if (isRecord(value) && type.startsWith('multipart/')) {
    return encodeMultipart(
      Object.entries(value).flatMap(([name, field]) => partsOfField(name, field)),
      contentType,
    );
  }
  const isForm = isRecord(value) && type === FORM_TYPE;
  return { body: isForm ? new URLSearchParams(pairsOf(value)).toString() : toText(value), contentType };
}

const isBetweenQuotes = (json: string, at: number) =>
  json.slice(0, at).replace(/\\./gs, '').split('"').length % 2 === 0;

/** A body that the template gives as text. Each value is escaped for its type, so that it adds no field or element. */
function fillBodyText(template: string, contentType: string, slots: Slots): string {
  const { type } = mediaTypeOf(contentType);
  return slots.fillText(template, (value, at) => {
    const text = toText(value ?? '');
    if (isJsonType(type))
      return isBetweenQuotes(template, at) ? JSON.stringify(text).slice(1, -1) : stringifyJson(value);
    if (type === FORM_TYPE) return slots.encode(text);
    return /[/+](?:xml|html)$/.test(type) ? text.replace(/[<>&"']/g, (sign) => `&#${sign.charCodeAt(0)};`) : text;
  });
}

/** Whether a template's body is the very text to send. One slot alone stands for its argument instead. */
function isBodyText(body: unknown, contentType: string, slots: Slots): body is string {
  if (typeof body !== 'string' || isLoneSlot(body)) return false;
  return !isJsonType(mediaTypeOf(contentType).type) || tryParseJson(slots.fillText(body, () => '0')) !== undefined;
}

export function headersOf(template: Pick<HttpCallTemplate, 'headers' | 'header_fields'>, slots: Slots): HeaderMap {
  const headers: HeaderMap = {};
  for (const [name, text] of Object.entries(lowerCased(template.headers))) {
    const value = slots.fillValue(text);
    if (isGiven(value)) setOwn(headers, name, toText(value));
  }
  for (const name of template.header_fields ?? []) {
    const value = slots.take(name);
    if (isGiven(value))
      setOwn(headers, name.toLowerCase(), Array.isArray(value) ? value.map(toText).join(',') : toText(value));
  }
  return headers;
}

/** The argument that is the whole body, where this call has one. */
function bodyFieldOf(template: HttpCallTemplate, args: JsonObject, options: HttpCallOptions, slots: Slots) {
  if (template.body_field !== undefined) return template.body_field;
  const field = options.defaultBodyField;
  const mayHaveBody = !['GET', 'HEAD'].includes(options.method) && template.body === undefined && !template.legacy;
  return field !== undefined && mayHaveBody && (own(args, field) !== undefined || slots.isDeclared(field))
    ? field
    : undefined;
}

/** The request for a call of a hand-written template: headers first, then the URL's slots, the body, and the rest. */
export function buildHttpCall(template: HttpCallTemplate, args: JsonObject, options: HttpCallOptions): HttpRequest {
  const slots = new Slots(args, options.inputs);
  const headers = headersOf(template, slots);
  const address = slots.fillUrl(template.url);
  const fixedQuery = slots.fillValue(template.query_params ?? {}) as JsonObject;
  const bodyField = bodyFieldOf(template, args, options, slots);
  const contentType = headers['content-type'] ?? options.contentType;
  let body: unknown;
  if (bodyField !== undefined) body = slots.take(bodyField);
  else if (isBodyText(template.body, contentType, slots))
    body = Buffer.from(fillBodyText(template.body, contentType, slots));
  else body = slots.fillValue(template.body);

  const rest = slots.untaken();
  const hasOwnBody = bodyField !== undefined || template.body !== undefined;
  const isRestBody = template.args_in
    ? template.args_in === 'body'
    : !hasOwnBody && METHODS_WITH_BODY.includes(options.method);
  if (isRestBody && (Object.keys(rest).length > 0 || slots.hasUntakenDeclared())) {
    if (body !== undefined && !isRecord(body)) {
      throw new UtcpError(
        'INVALID_ARGUMENTS',
        `"${bodyField ?? 'body'}" must be an object, since other arguments join it.`,
      );
    }
    body = { ...rest, ...body };
  }

  // What the template fixes, an argument of the same name cannot override.
  const fixedNames = new Set([...new URLSearchParams(address.split('?')[1]).keys(), ...Object.keys(fixedQuery)]);
  const added = isRestBody ? [] : pairsOf(rest).filter(([name]) => !fixedNames.has(name) || slots.isDeclared(name));
  const query = [...pairsOf(fixedQuery), ...added]
    .map((pair) => pair.map((text) => slots.encode(text)).join('='))
    .join('&');
  const url = query ? `${address}${address.includes('?') ? '&' : '?'}${query}` : address;
  const request = { url, method: options.method, headers, auth: template.auth && [template.auth] };
  if (body === undefined) return request;
  const encoded = encodeBody(body, contentType);
  return { ...request, headers: { ...headers, 'content-type': encoded.contentType }, body: encoded.body };
}
