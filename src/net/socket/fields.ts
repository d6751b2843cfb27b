import * as z from 'zod';
import { booleanField, numberField, textField } from '../../model/fields.js';
import { isEncoding } from './decode.js';
import { endpointFields } from './endpoint.js';

/** The fields that `tcp` and `udp` templates share. */
export const socketTemplate = z
  .object({
    ...endpointFields,
    request_data_format: z.enum(['json', 'text']).default('json'),
    request_data_template: textField.optional(),
    response_byte_format: z
      .string()
      .refine(isEncoding, { error: 'must name a text encoding, such as "utf-8", or be null for bytes' })
      .nullable()
      .default('utf-8'),
    dialect: z.enum(['python', 'go']).optional(),
    // Go writes 0 for a time-out that is not set.
    timeout: numberField(z.number().nonnegative()).optional(),
    legacy: booleanField.optional(),
    auth: z.unknown().optional(),
    discovery_url: z.unknown().optional(),
  })
  // On an entry with `discovery_url`, `auth` is for that request.
  .refine(({ auth, discovery_url }) => !auth || discovery_url, {
    path: ['auth'],
    error: 'cannot be sent on a plain socket. Put the secret in "request_data_template"',
  });

export type SocketTemplate = z.output<typeof socketTemplate>;

/** What `tcp` and `udp` tell the engine alike. */
export const socketTraits = {
  defaultTimeouts: { discovery: 30_000 },
  // A "$" is common in wire formats.
  variableModes: () => ({ request_data_template: 'url', message_delimiter: 'verbatim' }) as const,
  timeout: ({ timeout }: SocketTemplate) => timeout || undefined,
  inspect: ({ request_data_format, request_data_template }: SocketTemplate) =>
    request_data_template && request_data_format === 'json'
      ? { warnings: ['"request_data_template" is not used unless "request_data_format" is "text".'] }
      : undefined,
};
