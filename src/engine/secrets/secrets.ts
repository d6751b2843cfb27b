import { UtcpError } from '../../model/errors.js';
import { MASK } from '../../model/secret-names.js';

/** A shorter secret could be ordinary data, so results are not searched for it. */
const MIN_LENGTH_IN_RESULTS = 8;
const MIN_LENGTH_IN_MESSAGES = 4;
const MAX_SECRETS = 2000;

const WORD_CHARACTER = /[A-Za-z0-9]/;

/** The ways in which a server may spell a secret when it repeats it. */
function spellings(secret: string): string[] {
  const inForm = new URLSearchParams({ v: secret }).toString().slice(2);
  const inUrl = encodeURIComponent(Buffer.from(secret).toString());
  const inJson = JSON.stringify(secret).slice(1, -1);
  const lowerHex = inUrl.replace(/%[0-9A-F]{2}/g, (escaped) => escaped.toLowerCase());
  const fullyEncoded = inForm.replaceAll('+', '%20').replaceAll('%7E', '~');
  const forms = [
    inUrl,
    inUrl.replaceAll('%2F', '/'),
    lowerHex,
    inForm,
    fullyEncoded,
    inJson,
    inJson.replaceAll('/', '\\/'),
  ];
  return [...new Set([...forms, secret])];
}

const withoutUnicodeEscapes = (text: string): string =>
  text.replace(/\\\\|(?:\\u[\da-fA-F]{4}){1,64}/g, (escapes) =>
    JSON.stringify(JSON.parse(`"${escapes}"`)).slice(1, -1),
  );

function maskWholeWords(text: string, word: string): string {
  return text.replaceAll(word, (match, at: number) => {
    const isInsideWord = WORD_CHARACTER.test((text[at - 1] ?? '') + (text[at + match.length] ?? ''));
    return isInsideWord ? match : MASK;
  });
}

/** Each secret's spellings, the one unused for longest first. */
type Pool = Map<string, string[]>;

/** The secrets that one engine has seen. Past a pool's limit, the one unused for longest is forgotten. */
export class Secrets {
  readonly #configured: Pool = new Map();
  readonly #passing: Pool = new Map();
  /** Longest first, so that a secret which holds another goes whole. */
  #sorted: { text: string; length: number }[] | undefined;

  /** `outer`'s secrets are masked too, and first, so that none of these can break one of them up. */
  constructor(private readonly outer?: Secrets) {}

  get isEmpty(): boolean {
    return this.#configured.size + this.#passing.size === 0 && (this.outer?.isEmpty ?? true);
  }

  /** For what the operator set. */
  readonly add = (secret: string): void => this.#addTo(this.#configured, secret);

  /** For tokens. However many come, they never push out what the operator set. */
  readonly addPassing = (secret: string): void => {
    if (!this.#configured.has(secret)) this.#addTo(this.#passing, secret);
  };

  /** For results. */
  readonly redact = (text: string): string => this.#mask(text, MIN_LENGTH_IN_RESULTS);

  occurIn(text: string): boolean {
    return this.redact(text) !== text;
  }

  /** For errors and log lines, where short secrets go too if they stand as whole words. */
  readonly redactMessage = (text: string): string => this.#mask(text, MIN_LENGTH_IN_MESSAGES);

  /** For previews of a request. */
  readonly redactAll = (text: string): string => this.#mask(text, 1);

  /** Changes the error itself, since callers may test its class. */
  redactError(error: UtcpError): UtcpError {
    if (this.isEmpty) return error;
    error.message = this.redactMessage(error.message);
    error.hint &&= this.redact(error.hint);
    error.stack &&= this.redactMessage(error.stack);
    // Another library's error may hold a secret in any field.
    if (!(error.cause instanceof UtcpError)) error.cause = undefined;
    else this.redactError(error.cause);
    return error;
  }

  #addTo(pool: Pool, secret: string): void {
    if (!secret.trim()) return;
    const known = pool.get(secret);
    pool.delete(secret);
    pool.set(secret, known ?? spellings(secret));
    if (known) return;
    this.#sorted = undefined;
    if (pool.size > MAX_SECRETS) pool.delete(pool.keys().next().value ?? '');
  }

  #mask(text: string, minLength: number): string {
    if (this.isEmpty) return text;
    // JSON may hide a secret behind \u escapes. They are undone only where that shows one.
    const unescaped = text.includes('\\u') ? withoutUnicodeEscapes(text) : text;
    const masked = this.#maskSpellings(unescaped, minLength);
    return masked !== unescaped || unescaped === text ? masked : this.#maskSpellings(text, minLength);
  }

  #maskSpellings(text: string, minLength: number): string {
    this.#sorted ??= [...this.#configured, ...this.#passing]
      .flatMap(([secret, forms]) => forms.map((form) => ({ text: form, length: secret.length })))
      .sort((one, other) => other.text.length - one.text.length);
    let masked = this.outer ? this.outer.#maskSpellings(text, minLength) : text;
    for (const form of this.#sorted) {
      if (form.length < minLength || !masked.includes(form.text)) continue;
      masked =
        form.length >= MIN_LENGTH_IN_RESULTS ? masked.replaceAll(form.text, MASK) : maskWholeWords(masked, form.text);
    }
    return masked;
  }
}
