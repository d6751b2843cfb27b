import type { BrokenEntry } from '../model/config.js';
import type { Caller } from './caller.js';
import type { Engine } from './engine.js';
import type { LoadedManual, ManualStatus } from './manuals/loaded-manual.js';

export interface EngineStatus {
  manuals: ManualStatus[];
  /** Those of the config as a whole. */
  problems: string[];
}

/** A broken entry is a problem of the manual that still serves under its name, or else a failed manual. */
export function manualStatuses(manuals: readonly LoadedManual[], broken: readonly BrokenEntry[]): ManualStatus[] {
  const statuses = manuals.map((manual) => manual.status());
  for (const { name, problem } of broken) {
    const serving = statuses.find((status) => status.name === name);
    if (serving) serving.problems.unshift(problem);
    else statuses.push({ name, type: '', registrar: 'config', state: 'failed', tools: 0, problems: [problem] });
  }
  return statuses;
}

/** The status as one caller may see it. One with filters learns only of the manuals whose tools it has. */
export function statusFor(engine: Engine, caller: Caller): EngineStatus {
  const status = engine.status();
  if (!caller.filters) return status;
  const counts = new Map<string, number>();
  for (const { manual } of engine.index.visibleTo(caller)) counts.set(manual.name, (counts.get(manual.name) ?? 0) + 1);
  const manuals = status.manuals.flatMap((manual) => {
    const tools = counts.get(manual.name);
    // A manual's problems may name tools that this caller does not have.
    return tools ? [{ ...manual, tools, problems: tools === manual.tools ? manual.problems : [] }] : [];
  });
  return { manuals, problems: [] };
}

export const hasProblems = ({ manuals, problems }: EngineStatus): boolean =>
  problems.length > 0 || manuals.some((manual) => manual.problems.length > 0);
