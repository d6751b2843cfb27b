import type { ProtocolContext } from '../../engine/protocol.js';
import { mapStrings } from '../../model/values.js';

/**
 * The places in an offer or a question where a text only names something. A password such as `postgres` stands there
 * by chance, and masking it would leave a server, tool or argument that nothing can find.
 */
const NAMES = [
  /^server$/,
  /^(?:tools|prompts)\/\d+\/(?:arguments\/\d+\/)?name$/,
  /^(?:tools\/\d+\/(?:in|out)put|requested)Schema\/(?:.*\/)?(?:required\/\d+|\$ref)$/s,
];

/** What a server sent, without the secrets that it repeats. */
export const redacted = <T>(value: T, context: Pick<ProtocolContext, 'redact'>): T =>
  mapStrings(value, (text, path) => {
    const masked = context.redact(text);
    return masked !== text && NAMES.some((place) => place.test(path.join('/'))) ? text : masked;
  }) as T;
