import { type JsonObject, own, setOwn } from '../../../model/values.js';
import type { HeaderMap } from '../../../net/types.js';
import type { ParameterPlan, Plan } from '../../../openapi/plan.js';
import type { HttpTemplate } from '../template.js';
import { escapeCookie, escapeName, escapeSemicolon } from './escapes.js';
import { queryPairs, wholeQuery } from './query.js';
import { expand, isPresent, toPairs } from './styles.js';

export const argumentOf = ({ argument, name }: ParameterPlan): string => argument ?? name;

export const isDeclared = (name: string, inputs: JsonObject): boolean =>
  own(inputs.properties as JsonObject | undefined, name) !== undefined;

function cookiesOf(parameter: ParameterPlan, value: unknown): string[] {
  const encode = parameter.style === 'cookie' || parameter.allow_reserved ? escapeSemicolon : escapeCookie;
  return toPairs(parameter, value, encode).map(([name, text]) => `${escapeName(name)}=${text}`);
}

/** Adds arguments to `headers`, and returns the pairs of the query. One that the plan does not list is a plain query parameter. */
export function placeArguments(
  args: [string, unknown][],
  plan: Plan,
  template: HttpTemplate,
  headers: HeaderMap,
): string[] {
  const query: string[][] = [];
  for (const [name, value] of args) {
    if (name === '' || !isPresent(value)) continue;
    const parameter: ParameterPlan = plan.parameters?.find((candidate) => argumentOf(candidate) === name) ?? {
      name,
      in: template.header_fields?.includes(name) ? 'header' : 'query',
    };
    if (parameter.in === 'query') query.push(queryPairs(parameter, value));
    else if (parameter.in === 'querystring') query.push(wholeQuery(parameter, value));
    else if (parameter.in === 'header') setOwn(headers, parameter.name.toLowerCase(), expand(parameter, value));
    else if (parameter.in === 'cookie') {
      const cookie = [headers.cookie ?? [], cookiesOf(parameter, value)].flat().join('; ');
      if (cookie) headers.cookie = cookie;
    }
  }
  return query.flat();
}

const nameOf = (pair: string) => pair.split('=', 1)[0] ?? '';

/** What the URL itself puts in the query gives way only to a parameter that the operation declares. */
export function mergeQuery(fixed: string[], given: string[], inputs: JsonObject): string[] {
  if (fixed.length === 0) return given;
  const givenNames = new Set(given.map(nameOf));
  const kept = fixed.filter((pair) => !(givenNames.has(nameOf(pair)) && isDeclared(nameOf(pair), inputs)));
  const keptNames = new Set(kept.map(nameOf));
  return [...kept, ...given.filter((pair) => !keptNames.has(nameOf(pair)))];
}
