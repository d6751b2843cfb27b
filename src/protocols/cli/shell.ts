import type { Hazard } from './hazards.js';
import type { Launch } from './run.js';

/** Steps that hold no placeholder any more, only references to variables. */
export interface CompiledSteps {
  steps: string[];
  /** The argument whose value each of those variables carries, by its number. */
  names: string[];
  hazards: Hazard[];
}

/** A shell that runs steps. */
export interface Shell {
  compile(steps: readonly string[], variables?: readonly string[]): CompiledSteps;
  /** Throws for an argument that this shell cannot pass on whole. */
  checkValues?(compiled: CompiledSteps, values: ReadonlyMap<string, string>): void;
  /** The process that runs the text in `UTCP_SCRIPT`. */
  launch(): Pick<Launch, 'argv' | 'input'>;
  /** The script that runs each `UTCP_STEP_n`, and prints the marks that `Transcript` reads, with `UTCP_BOUNDARY`. */
  script(compiled: CompiledSteps, variables: readonly string[]): string;
  /** A line that sets a variable, for a person to read. */
  assignment(name: string, value: string): string;
}
