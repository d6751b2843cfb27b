import * as z from 'zod';
import { authSchema } from '../../model/auth.js';
import { booleanField, numberField, textField, textListField, textMapField } from '../../model/fields.js';

export const DIALECTS = ['python', 'go', '0.1'] as const;
export type Dialect = (typeof DIALECTS)[number];

const replyCount = z
  .number()
  .int()
  .refine((count) => count > 0 || count === -1, 'must be at least 1, or -1 for a stream');

export const websocketTemplate = z
  .object({
    url: z.string().min(1),
    message: z.unknown().optional(),
    protocol: textListField.pipe(z.array(z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, 'must be one word'))).default([]),
    keep_alive: booleanField.default(true),
    response_format: z.enum(['json', 'text', 'raw']).optional(),
    expected_responses: numberField(replyCount).optional(),
    id_field: z.string().optional(),
    max_events: numberField(z.number().int().positive()).optional(),
    close_after_response: booleanField.default(false),
    timeout: numberField().optional(),
    response_timeout: numberField().optional(),
    dialect: textField.pipe(z.enum(DIALECTS)).optional(),
    headers: textMapField.default({}),
    header_fields: textListField.default([]),
    auth: authSchema.optional(),
    legacy: z.boolean().optional(),
  })
  .transform(({ response_timeout, ...template }) => ({ ...template, timeout: template.timeout ?? response_timeout }));

export type WebsocketTemplate = z.output<typeof websocketTemplate>;
