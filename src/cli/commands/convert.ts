import { parseConfig } from '../../model/config.js';
import { printedManual } from '../../model/printed-manual.js';
import { withFreshEngine } from '../checking/fresh-engine.js';
import { type Flags, UsageError } from '../flags.js';
import { withEntryFlags } from '../load-config.js';
import { expandSources } from '../sources.js';
import { printJson } from '../terminal.js';

const TOO_LARGE_TO_COPY =
  'The schemas are too large to copy into each tool, so they stand once under "$defs". The official TypeScript SDK refuses that.';

/** Prints the manual as its document has it: no tool is filtered out, and no variable is filled in. */
export async function convert(source: string, flags: Flags): Promise<number> {
  const [first, ...others] = expandSources([source]);
  if (!first || others.length > 0) throw new UsageError('convert takes one file or URL, not a folder.');
  const entry = withEntryFlags(first.entry, flags);
  const config = { ...parseConfig({}, 'The command line'), entries: [entry], sources: new Map([[entry.name, []]]) };
  return withFreshEngine({ logLevel: 'warn', ...flags }, { root: process.cwd(), config }, async (engine) => {
    await engine.loaded();
    const catalogue = engine.manuals()[0]?.catalogue;
    if (!catalogue) return 1;
    const manual = printedManual(catalogue.manual);
    if (manual.$defs) engine.log('warn', TOO_LARGE_TO_COPY);
    printJson(manual);
    return 0;
  });
}
