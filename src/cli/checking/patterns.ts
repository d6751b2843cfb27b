import type { Engine } from '../../engine/engine.js';
import { storedManualGlob } from '../../engine/parts/settings.js';
import { ToolIndex } from '../../engine/tool-index.js';
import type { BridgeConfig } from '../../model/bridge-config.js';
import { matchesGlob } from '../../model/glob.js';
import { didYouMean } from '../../model/nearest.js';

/** Every glob on tools, with its key under `bridge`. */
function patternsIn({ include, exclude, pin, confirm, http }: BridgeConfig): { key: string; pattern: string }[] {
  const lists = Object.entries({ include, exclude, pin, confirm });
  for (const [place, holders] of Object.entries({ 'http.tokens': http.tokens, 'http.jwt.scopes': http.jwt?.scopes })) {
    for (const [name, rights] of Object.entries(holders ?? {})) {
      lists.push([`${place}.${name}.include`, rights.include], [`${place}.${name}.exclude`, rights.exclude]);
    }
  }
  return lists.flatMap(([key, patterns]) => patterns.map((pattern) => ({ key, pattern })));
}

/** The patterns under `bridge` that fit no tool. A slip in `exclude` or `confirm` leaves a tool unguarded. */
export function unmatchedPatterns(engine: Engine): string[] {
  const { bridge } = engine;
  const all = new ToolIndex(engine.manuals(), { ...bridge, include: [], exclude: [], read_only: false });
  const names = all.entries.map(({ tool }) => tool.name);
  const tags = new Set(all.entries.flatMap(({ tool }) => tool.tags.map((tag) => `tag:${tag}`)));
  const { manuals } = engine.status();
  const failed = manuals.flatMap(({ name, state }) => (state === 'failed' ? [name] : []));
  // What a manual that did not load would have offered is unknown.
  const mayFitFailed = (pattern: string) =>
    failed.some(
      (name) =>
        /^(?:tag:|\*)/.test(pattern) ||
        pattern.startsWith(`${name}_`) ||
        matchesGlob(name, pattern.replace(/\..*/, '')),
    );
  const problem = (key: string, pattern: string) => {
    const wholeManual = key !== 'tools' && manuals.some(({ name }) => name === pattern);
    const advice = wholeManual
      ? `Did you mean "${pattern}.*"?`
      : didYouMean(pattern, pattern.startsWith('tag:') ? tags : names);
    return `"${pattern}" in "bridge.${key}" matches no tool. ${advice ?? 'Correct or remove it; "utcp-bridge list" has the names.'}`;
  };
  const idle = [
    ...patternsIn(bridge).filter(({ pattern }) => !all.entries.some((one) => all.matches(one, [pattern]))),
    ...Object.keys(bridge.tools).flatMap((pattern) => (names.includes(pattern) ? [] : [{ key: 'tools', pattern }])),
  ];
  return idle.flatMap(({ key, pattern }) => (mayFitFailed(pattern) ? [] : [problem(key, pattern)]));
}

/** The keys of `bridge.limits.manuals` that fit no manual, where no model can add one. */
export function unmatchedLimits(engine: Engine): string[] {
  const { limits, allow_register } = engine.bridge;
  const names = engine.status().manuals.map(({ name }) => name);
  const keys = allow_register.length > 0 ? [] : Object.keys(limits?.manuals ?? {});
  return keys
    .filter((key) => key !== '*' && !names.some((name) => matchesGlob(name, storedManualGlob(key))))
    .map(
      (key) =>
        `"${key}" in "bridge.limits.manuals" matches no manual. ${didYouMean(key, names) ?? 'Correct or remove it.'}`,
    );
}
