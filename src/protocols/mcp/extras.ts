import { isRecord, type JsonObject, toArray } from '../../model/values.js';

const MAX_FIELD_CHARS = 16 * 1024;

/** An app's page calls tools by the names that its server gave them, so it would not work behind the bridge. */
const APP_KEY = /^(?:ui|ui\/.*|openai\/outputTemplate)$/;

/** One icon that a client cannot read would cost it the whole list. Clients disagree on the type of `sizes`. */
function portableIcon({ src, mimeType, theme }: JsonObject): JsonObject[] {
  if (typeof src !== 'string' || !/^(?:https:|data:image\/)/i.test(src) || !URL.canParse(src)) return [];
  const isThemed = theme === 'light' || theme === 'dark';
  return [{ src, ...(typeof mimeType === 'string' && { mimeType }), ...(isThemed && { theme }) }];
}

/** A listed tool's `icons` and `_meta`, as far as every client can take them. */
export function extrasOf({ icons, _meta }: JsonObject): JsonObject | undefined {
  const extras = Object.entries({
    icons: toArray(icons).filter(isRecord).flatMap(portableIcon),
    _meta: Object.fromEntries(Object.entries(isRecord(_meta) ? _meta : {}).filter(([key]) => !APP_KEY.test(key))),
  }).filter(([, value]) => Object.keys(value).length > 0 && JSON.stringify(value).length <= MAX_FIELD_CHARS);
  return extras.length > 0 ? Object.fromEntries(extras) : undefined;
}
