import * as z from 'zod';
import type { Config, PartConfig } from '../../model/config.js';
import { parseFields, textListField } from '../../model/fields.js';
import { matchesGlob } from '../../model/glob.js';
import type { Logger } from '../../model/log.js';
import { storedName } from '../../model/names.js';
import type { PartContext, PostProcessor, SearchStrategy } from '../plugin.js';
import type { Secrets } from '../secrets/secrets.js';
import { Scope } from '../variables/scope.js';
import { VariableSources } from '../variables/sources.js';
import type { Registry } from './registry.js';

interface SelectivePostProcessor extends PostProcessor {
  appliesTo(tool: string, manual: string): boolean;
}

/** A config with its parts made. A reload replaces it whole. */
export interface Settings {
  config: Config;
  sources: VariableSources;
  search: SearchStrategy;
  postProcessors: SelectivePostProcessor[];
  partContext: PartContext;
}

interface SettingsInput {
  registry: Registry;
  secrets: Secrets;
  log: Logger;
  /** Absent where the config may not read the host's variables. */
  environment: NodeJS.ProcessEnv | undefined;
  resolvePath(path: string): string;
}

/** A glob on manuals' names as they are stored, where it spells one as its entry does, such as `my-api*`. */
export const storedManualGlob = (pattern: string): string => pattern.replace(/[^\w*?]/gu, '_');

const globs = (stored: (pattern: string) => string) => textListField.default([]).transform((all) => all.map(stored));
const toolGlobs = globs(storedName);
const manualGlobs = globs(storedManualGlob);
const selectors = z.object({
  only_include_tools: toolGlobs,
  exclude_tools: toolGlobs,
  only_include_manuals: manualGlobs,
  exclude_manuals: manualGlobs,
});

function selective(processor: PostProcessor, { type, options }: PartConfig): SelectivePostProcessor {
  const chosen = parseFields(selectors, options, 'INVALID_CONFIG', type);
  const fits = (name: string, patterns: string[]) => patterns.some((pattern) => matchesGlob(name, pattern));
  const passes = (name: string, only: string[], never: string[]) =>
    (only.length === 0 || fits(name, only)) && !fits(name, never);
  return {
    process: (result, call) => processor.process(result, call),
    appliesTo: (tool, manual) =>
      passes(tool, chosen.only_include_tools, chosen.exclude_tools) &&
      passes(manual, chosen.only_include_manuals, chosen.exclude_manuals),
  };
}

export async function buildSettings(config: Config, input: SettingsInput): Promise<Settings> {
  const { registry, secrets, log, environment, resolvePath } = input;
  const contextWith = (sources: VariableSources): PartContext => {
    const scope = new Scope({ sources, secrets, hide: secrets.add, manualNames: () => [] }, undefined, 'config');
    return { resolvePath, log, redact: secrets.redact, fill: (value) => scope.fill(value) };
  };
  const beforeLoaders = contextWith(new VariableSources(config.variables, [], environment, secrets));
  const loaders = await Promise.all(
    config.load_variables_from.map((part) => registry.create('variableLoaders', part, beforeLoaders)),
  );
  const sources = new VariableSources(config.variables, loaders, environment, secrets);
  const partContext = contextWith(sources);
  const postProcessors = await Promise.all(
    config.post_processing.map(async (part) =>
      selective(await registry.create('postProcessors', part, partContext), part),
    ),
  );
  const search = await registry.create('searchStrategies', config.tool_search_strategy, partContext);
  return { config, sources, search, postProcessors, partContext };
}
