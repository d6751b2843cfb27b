import { UtcpError } from '../../model/errors.js';
import type { TlsFiles } from '../../model/template.js';
import { decodeFile } from '../../model/text.js';
import type { NetworkBinding } from '../../net/binding.js';
import type { TlsOptions } from '../../net/types.js';
import type { Deadline } from '../deadline.js';
import { readBoundedFile } from '../files.js';
import type { ProtocolContext } from '../protocol.js';
import { redactResult } from '../secrets/in-results.js';
import type { Secrets } from '../secrets/secrets.js';
import type { Scope } from '../variables/scope.js';
import type { LoadedManual } from './loaded-manual.js';

const MAX_PEM_BYTES = 4 * 2 ** 20;

export type ContextInput = Pick<NetworkBinding, 'policy'> &
  Partial<Pick<NetworkBinding, 'fixedHeaders' | 'callerHeaders' | 'onContact'>> & {
    deadline: Deadline;
    variables: Scope;
    /** Default: the manual's. */
    secrets?: Secrets;
    /** Whether the template in hand was written on this machine. */
    mayReadFiles: boolean;
    /** Told each file that is asked for. */
    onRead?: (path: string) => void;
  };

export async function readTlsFiles(files: TlsFiles, resolvePath: (path: string) => string): Promise<TlsOptions> {
  const read = async (path: string) => decodeFile(await readBoundedFile(resolvePath(path), MAX_PEM_BYTES), path);
  const { rootCertificates } = process.getBuiltinModule('node:tls');
  return {
    ...(files.ca_file && { ca: [...rootCertificates, await read(files.ca_file)] }),
    ...(files.cert_file && { cert: await read(files.cert_file), key: await read(files.key_file ?? files.cert_file) }),
    ...(files.passphrase && { passphrase: files.passphrase }),
  };
}

/** What a protocol gets for one call or discovery of a manual. */
export function protocolContext(manual: LoadedManual, input: ContextInput): ProtocolContext {
  const { runtime, hide } = manual;
  const { redact, redactMessage } = input.secrets ?? manual.secrets;
  const { deadline } = input;
  const { timeLeftMs } = deadline;
  return {
    manual,
    get signal() {
      return deadline.signal;
    },
    timeLeft: timeLeftMs,
    network: runtime.connections.bind({
      manual: manual.name,
      policy: input.policy,
      signal: deadline,
      fixedHeaders: input.fixedHeaders,
      callerHeaders: input.callerHeaders,
      onContact: input.onContact,
      tls: manual.tls,
      userTokens: manual.registrar === 'model' ? undefined : runtime.userTokens,
      timeLeftMs,
      hide,
      redact,
    }),
    variables: input.variables,
    entryVariables: manual.entryScope(),
    log: (level, message) => manual.log(level, redactMessage(message)),
    resolvePath: runtime.resolvePath,
    async readFile(path, limit) {
      if (!input.mayReadFiles) {
        throw new UtcpError('NOT_ALLOWED', `The manual "${manual.name}" is not local, so it cannot read local files.`, {
          hint: 'If you trust it, save it as a local file.',
        });
      }
      const resolved = runtime.resolvePath(path);
      input.onRead?.(resolved);
      return readBoundedFile(resolved, limit);
    },
    hide,
    redact,
    keep: manual.resources.keep,
    update: manual.update,
    announce: (method, params) =>
      runtime.announce(manual.name, method, redactResult(params, manual.secrets) as typeof params),
  };
}
