import { UtcpVariableNotFoundError } from '../../model/errors.js';
import { valueAt } from '../../model/fields.js';
import { looksSecret } from '../../model/secret-names.js';
import { mapStrings } from '../../model/values.js';
import type { VariableMode, Variables } from '../protocol.js';
import { holdsSecret, secretsIn } from '../secrets/in-templates.js';
import type { Secrets } from '../secrets/secrets.js';
import type { Depth, VariableSources } from './sources.js';
import { belongsTo, namespaceOf, type Reference, referencesIn, type Syntax, substitute } from './syntax.js';

/** Where a reference stands, which decides what it may read. */
export type Standing = 'config' | 'local' | 'fetched' | 'model';

interface ScopeSetting {
  sources: VariableSources;
  /** Told the secret values of variables. */
  secrets: Secrets;
  /** Told the secrets in a template once it is filled in, which its author may have chosen. */
  hide(secret: string): void;
  /** The names of all the manuals that have variables. */
  manualNames(): readonly string[];
}

export interface FillRules {
  syntaxAt(path: readonly string[]): Syntax;
  /** Whether a name is a declared argument, which `${name}` may stand for where no variable does. */
  isArgument?: ((name: string) => boolean) | undefined;
}

/** Whether the string at this place is a user's token that is one variable, for which a sign-in can stand in. */
export const isUserTokenVariable = (text: string, path: readonly string[], value: unknown): boolean =>
  path.at(-1) === 'access_token' &&
  /^\$(?:\w+|\{(?:env:)?\w+\})$/.test(text) &&
  valueAt(value, [...path.slice(0, -1), 'auth_type']) === 'oauth2_user';

/** The variables as one manual sees them from one standing. Without a manual there is no namespace. */
export class Scope implements Variables {
  constructor(
    private readonly setting: ScopeSetting,
    private readonly manual: string | undefined,
    private readonly standing: Standing,
  ) {}

  keyOf(name: string): string {
    return this.manual === undefined ? name : namespaceOf(this.manual) + name;
  }

  async lookup(name: string, { shell = false } = {}): Promise<string | undefined> {
    if (this.standing === 'model' || name.startsWith('_')) return undefined;
    const value =
      (await this.setting.sources.get(this.keyOf(name), 'environment')) ?? (await this.#lookupBare(name, shell));
    if (value && looksSecret(name)) this.setting.secrets.add(value);
    return value;
  }

  fill<T>(value: T, mode: VariableMode = 'strict'): Promise<T> {
    // Most texts hold neither a variable nor a URL's secret.
    if (typeof value === 'string' && !/[$@?]/.test(value)) return Promise.resolve(value);
    return this.fillBy(value, { syntaxAt: () => mode });
  }

  /** Fills in every string, and hides each secret in the outcome, literal ones too. */
  async fillBy<T>(value: T, { syntaxAt, isArgument }: FillRules): Promise<T> {
    const { secrets, hide } = this.setting;
    const values = new Map<string, string | undefined>();
    mapStrings(value, (text, path) => {
      for (const { name } of referencesIn(text, syntaxAt(path))) values.set(name, undefined);
      return text;
    });
    for (const name of values.keys()) values.set(name, await this.lookup(name));

    const missing = new Set<string>();
    let mayBeLiteral = false;
    const replacementOf = ({ name, written, fallback, replacesEmpty }: Reference, path: readonly string[]) => {
      const found = values.get(name);
      if (found && holdsSecret(path)) secrets.add(found);
      if (found !== undefined && (found || !replacesEmpty)) return found;
      if (fallback === undefined && !(written.endsWith('}') && isArgument?.(name))) {
        missing.add(name);
        mayBeLiteral ||= !written.endsWith('}');
      }
      return fallback ?? written;
    };
    const filled = mapStrings(value, (text, path) => {
      const syntax = syntaxAt(path);
      const [token] =
        this.standing !== 'model' && isUserTokenVariable(text, path, value) ? referencesIn(text, syntax) : [];
      if (token && !values.get(token.name)) return `\${${this.keyOf(token.name)}}`;
      const result = substitute(text, syntax, (reference) => replacementOf(reference, path));
      if (missing.size === 0 && (syntax !== 'verbatim' || !text.includes('$'))) {
        for (const secret of secretsIn(result, path, value)) hide(secret);
      }
      return result;
    });
    if (missing.size > 0) throw this.#notFound([...missing], mayBeLiteral);
    return filled as T;
  }

  async #lookupBare(name: string, shell: boolean): Promise<string | undefined> {
    const { manual } = this;
    if (manual === undefined) return undefined;
    const others = this.setting.manualNames().filter((other) => other !== manual);
    const depth = this.#bareDepth(shell, others.length === 0);
    if (!depth) return undefined;
    // One SDK's README spells the key with the manual's underscores not doubled.
    for (const key of manual.includes('_') ? [`${manual}_${name}`, name] : [name]) {
      const value = others.some((other) => belongsTo(key, other))
        ? undefined
        : await this.setting.sources.get(key, depth);
      if (value !== undefined) return value;
    }
    return undefined;
  }

  #bareDepth(shell: boolean, isOnlyManual: boolean): Depth | undefined {
    if (this.standing === 'fetched') return isOnlyManual ? 'variables' : undefined;
    return this.standing === 'config' && !shell ? 'environment' : 'loaders';
  }

  #notFound(names: string[], mayBeLiteral: boolean): UtcpVariableNotFoundError {
    const keys = names.map((name) => this.keyOf(name));
    if (this.standing === 'model') {
      return new UtcpVariableNotFoundError(
        keys,
        'A manual that a model registered reads no variables. Add it to the config.',
      );
    }
    if (names.some((name) => name.startsWith('_'))) {
      return new UtcpVariableNotFoundError(
        keys,
        'A name that starts with "_" never resolves. Rename it in the template.',
      );
    }
    const plain = this.standing === 'config' && this.manual ? ` (or plain ${names.join(', ')})` : '';
    const orLiteral = mayBeLiteral ? ' For a plain $, write $$ in the template.' : '';
    const hint = `Set ${keys.join(', ')}${plain} ${this.setting.sources.places()}.${orLiteral}`;
    return new UtcpVariableNotFoundError(keys, hint);
  }
}
