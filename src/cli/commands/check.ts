import { LOCAL_CALLER } from '../../engine/caller.js';
import type { Engine } from '../../engine/engine.js';
import { explain, UtcpError } from '../../model/errors.js';
import { plural } from '../../model/text.js';
import { offerFor } from '../../server/offer.js';
import { withConfigArgument } from '../checking/config-argument.js';
import type { Findings } from '../checking/findings.js';
import { withFreshEngine } from '../checking/fresh-engine.js';
import { type ManualReport, reportOn, tokensOf } from '../checking/manual-report.js';
import { unmatchedLimits, unmatchedPatterns } from '../checking/patterns.js';
import type { Flags } from '../flags.js';
import { type ConfigSource, configSource, NOTHING_CONFIGURED } from '../load-config.js';
import { withProgress } from '../progress.js';
import { findingLines, shownPath } from '../report-text.js';
import { type Colour, paint, plainText, print, printJson, table } from '../terminal.js';

/** The findings are those of the config as a whole. */
interface Report extends Findings {
  manuals: ManualReport[];
  /** What a client's list of tools holds, without the bridge's own. */
  listed: { tools: number; tokens: number };
}

const FOUND_IN_WORKING_FOLDER =
  'It was found in the working folder, so "serve" runs no command from it and reads no host variable for it unless it is named with --config. "install" does that.';

async function repositoryProblems({ repository, secrets }: Engine): Promise<string[]> {
  try {
    await repository.getManualCallTemplates();
    return [];
  } catch (error) {
    return [secrets.redact(explain(error))];
  }
}

async function inspect(engine: Engine, { location }: ConfigSource): Promise<Report> {
  const loading = () => engine.manuals().flatMap(({ name, loadMs }) => (loadMs === undefined ? [name] : []));
  await withProgress(engine.loaded(), () => `Loading ${loading().join(', ')}`);
  const status = engine.status();
  const manuals = await Promise.all(status.manuals.map((manual) => reportOn(manual, engine)));
  const { listed } = offerFor(engine, LOCAL_CALLER);
  return {
    manuals,
    listed: { tools: listed.length, tokens: tokensOf(listed, engine) },
    problems: [
      ...status.problems,
      ...unmatchedPatterns(engine),
      ...unmatchedLimits(engine),
      ...(await repositoryProblems(engine)),
    ],
    notes: [
      ...(location?.how === 'working' ? [FOUND_IN_WORKING_FOLDER] : []),
      ...(manuals.length === 0 ? ['It has no manuals. Add one with "utcp-bridge add SOURCE".'] : []),
    ],
  };
}

async function reportFor(source: ConfigSource, flags: Flags): Promise<Report> {
  try {
    if (!source.location && !flags.source?.length) throw new UtcpError('INVALID_CONFIG', NOTHING_CONFIGURED);
    const config = await source.read();
    return await withFreshEngine(flags, { root: source.root, config }, (engine) => inspect(engine, source));
  } catch (error) {
    if (!(error instanceof UtcpError)) throw error;
    return { manuals: [], listed: { tools: 0, tokens: 0 }, problems: [explain(error)], notes: [] };
  }
}

const roughly = (tokens: number) => `~${Number(tokens.toPrecision(2)).toLocaleString('en-US')}`;
const duration = (ms: number) => (ms < 1000 ? `${ms} ms` : `${(ms / 1000).toFixed(1)} s`);

function stateOf({ state, problems }: ManualReport): [text: string, colour: Colour] {
  if (state === 'failed') return ['failed', 'red'];
  return problems.length > 0 ? [plural(problems.length, 'problem'), 'yellow'] : ['ok', 'green'];
}

function manualTable(manuals: readonly ManualReport[]): string {
  const rows = manuals.map((manual) => {
    const { name, type, tools, tokens, load_ms } = manual;
    const load = load_ms === undefined ? '-' : duration(load_ms);
    return [name, type || '-', String(tools), tokens > 0 ? roughly(tokens) : '-', load, stateOf(manual)[0]];
  });
  return table([['MANUAL', 'TYPE', 'TOOLS', 'TOKENS', 'LOAD', 'STATE'], ...rows], (row, column) => {
    const manual = manuals[row - 1];
    if (!manual) return 'dim';
    return column === 0 ? 'cyan' : column === 5 ? stateOf(manual)[1] : undefined;
  });
}

function summary({ manuals, listed }: Report, problems: number): string {
  const verdict = problems > 0 ? paint('red', `${plural(problems, 'problem')}.`) : paint('green', 'No problems.');
  const tools = manuals.reduce((sum, manual) => sum + manual.tools, 0);
  if (tools === 0) return verdict;
  const direct = `${plural(listed.tools, 'tool')}${listed.tools > 0 ? ` (${roughly(listed.tokens)} tokens)` : ''}`;
  return `${verdict} A client lists ${direct}${tools > listed.tools ? `, and finds ${tools - listed.tools} by search` : ''}.`;
}

function printReport(report: Report, config: string | undefined, problems: number): void {
  const section = (title: string, findings: Findings) => {
    const lines = findingLines(findings);
    return lines.length > 0 && [paint('bold', plainText(title)), ...lines].join('\n');
  };
  const sections = [
    config && `Config: ${shownPath(config)}`,
    report.manuals.length > 0 && manualTable(report.manuals),
    ...report.manuals.map((manual) => section(manual.name, manual)),
    section(config ? 'The config' : 'The command line', report),
    summary(report, problems),
  ];
  print(sections.filter(Boolean).join('\n\n'));
}

/** Loads everything afresh and reports on it. It calls no tool. */
export async function check(given: Flags): Promise<number> {
  const flags = await withConfigArgument(given);
  const source = configSource(flags);
  const report = await reportFor(source, flags);
  const problems = [report, ...report.manuals].reduce((sum, part) => sum + part.problems.length, 0);
  if (flags.json) printJson({ ok: problems === 0, config: source.location?.path ?? null, ...report });
  else printReport(report, source.location?.path, problems);
  return problems > 0 ? 1 : 0;
}
