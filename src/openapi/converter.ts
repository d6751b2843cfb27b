import { type Auth, authSchema } from '../model/auth.js';
import { parseFields } from '../model/fields.js';
import type { Manual, ManualReading } from '../model/manual.js';
import { printedManual } from '../model/printed-manual.js';
import type { CallTemplate } from '../model/template.js';
import { type JsonObject, toArray } from '../model/values.js';
import { convertOneFile, convertOpenApi } from './convert.js';
import { findCompatible, missingSecrets, placeholderAuth } from './credentials.js';
import type { DocumentReader } from './files.js';
import type { Plan, Scheme } from './plan.js';

export interface OpenApiConverterOptions {
  /** The document's URL or absolute path, against which references and relative servers resolve. */
  specUrl?: string | undefined;
  /** Replaces the document's servers. */
  baseUrl?: string | undefined;
  /** Auth objects that are written into the tools whose security they satisfy. Use variables for their secrets. */
  authTools?: JsonObject | JsonObject[] | undefined;
  /** Gives the parsed document at an absolute path or URL. Without it, references to other files are ignored. */
  read?: DocumentReader | undefined;
}

function bakeAuth(template: CallTemplate, offered: Auth[]): void {
  const plan = template.openapi as Plan;
  const isOpen = (scheme: Scheme) => missingSecrets(scheme).length > 0;
  const satisfy = (scheme: Scheme): Scheme => (isOpen(scheme) && findCompatible(offered, scheme)) || scheme;
  const alternatives = plan.security?.map((schemes) => schemes.map(satisfy)) ?? [offered];
  const whole = alternatives.find((schemes) => schemes.every((scheme) => !scheme.suffixes));
  plan.security = whole ? [whole] : alternatives;
  const auth = placeholderAuth(plan.security);
  if (auth) template.auth = auth;
}

/** A promise where other files may have to be read. Otherwise the manual comes at once, as in the official SDKs. */
type Converted<Options> = 'read' extends keyof Options
  ? Options extends { read: DocumentReader }
    ? Promise<Manual>
    : Manual | Promise<Manual>
  : Manual;

/** Converts a parsed Swagger 2.0 or OpenAPI 3 document to a UTCP manual. */
export class OpenApiConverter<Options extends OpenApiConverterOptions = Omit<OpenApiConverterOptions, 'read'>> {
  /** What the latest `convert` had to leave out. */
  warnings: string[] = [];

  constructor(
    private readonly document: JsonObject,
    private readonly options?: Options & OpenApiConverterOptions,
  ) {}

  convert(): Converted<Options> {
    const { specUrl: location, baseUrl, authTools, read }: OpenApiConverterOptions = this.options ?? {};
    const offered = toArray(authTools ?? []).map((auth) =>
      parseFields(authSchema, auth, 'INVALID_CONFIG', 'authTools'),
    );
    const finish = ({ manual, warnings }: ManualReading): Manual => {
      this.warnings = warnings;
      for (const { tool_call_template: template } of offered.length > 0 ? manual.tools : []) {
        if (template) bakeAuth(template, offered);
      }
      // Printed as it stands, the manual would repeat all its definitions in every tool.
      return Object.defineProperty(manual, 'toJSON', { value: () => printedManual({ ...manual }) });
    };
    const converted = read
      ? convertOpenApi(this.document, { location, baseUrl, read }).then(finish)
      : finish(convertOneFile(this.document, { location, baseUrl }));
    return converted as Converted<Options>;
  }
}
