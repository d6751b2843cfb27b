import * as z from 'zod';
import { authSchema } from '../../model/auth.js';
import { booleanField, numberField, textField, textListField, textMapField } from '../../model/fields.js';
import { authorityOf, endpointFields } from '../../net/socket/endpoint.js';

/** Go writes an unset field as empty text. */
const nameField = textField.transform((name) => name.replace(/^\./, '') || undefined).optional();

export const grpcTemplate = z.object({
  ...endpointFields,
  service_name: nameField,
  method_name: nameField,
  proto_file: textListField.default([]),
  import_paths: textListField.default([]),
  use_ssl: booleanField.default(false),
  server_name: nameField,
  headers: textMapField.default({}),
  target: textField.optional(),
  auth: authSchema.optional(),
  half_close: booleanField.default(true),
  dialect: textField.pipe(z.enum(['go', 'rust', '0.1'])).optional(),
  timeout: numberField().optional(),
});

export type GrpcTemplate = z.output<typeof grpcTemplate>;

export const originOf = (template: GrpcTemplate): string =>
  `${template.use_ssl ? 'https' : 'http'}://${authorityOf(template)}`;
