import { UtcpError } from '../../model/errors.js';
import { zoneOf } from '../../net/address.js';
import type { Credential, Network } from '../../net/types.js';
import { type GrpcTemplate, originOf } from './template.js';

/** Keys are lower case. */
type MetadataMap = Map<string, string>;

const KEY = /^[0-9a-z_.-]+$/;
const PRINTABLE = /^[ -~]*$/;

/** The metadata that stands in the template itself. */
export function writtenMetadata({ headers, target }: GrpcTemplate): MetadataMap {
  const metadata = new Map(Object.entries(headers).map(([key, value]) => [key.toLowerCase(), value]));
  if (target) metadata.set('target', target);
  return metadata;
}

/** `refused` is what the server has just turned down. */
export function credentialsFor(
  template: GrpcTemplate,
  network: Network,
  refused?: Credential[],
): Promise<Credential[]> {
  const target = URL.parse(originOf(template)) ?? undefined;
  return network.credentials(template.auth ? [template.auth] : [], refused, target);
}

export function metadataFor(template: GrpcTemplate, credentials: Credential[]): MetadataMap {
  const { auth } = template;
  const metadata = writtenMetadata(template);
  for (const { location, name, value } of credentials) {
    if (location === 'query') {
      throw new UtcpError('INVALID_TEMPLATE', 'A gRPC call has no query to carry a key in.', {
        hint: 'Set the "location" of "auth" to "header", which sends the key as metadata.',
      });
    }
    if (location === 'header') metadata.set(name.toLowerCase(), value);
    else metadata.set('cookie', [metadata.get('cookie'), `${name}=${value}`].filter(Boolean).join('; '));
  }
  // gNMI devices, and servers written for the Go SDK, read these two keys in place of `authorization`.
  if (auth?.auth_type === 'basic' && PRINTABLE.test(auth.username + auth.password)) {
    metadata.set('username', auth.username).set('password', auth.password);
  }
  for (const [key, value] of metadata) {
    if (KEY.test(key) && PRINTABLE.test(value)) continue;
    throw new UtcpError('INVALID_TEMPLATE', `The metadata ${JSON.stringify(key)} cannot be sent over gRPC.`, {
      hint: 'A key has letters, digits, "_", "." and "-". A value is printable ASCII, or base64 under a key that ends in "-bin".',
    });
  }
  return metadata;
}

/** `address` is the one that the connection goes to: a name proves nothing, and a proxy may go anywhere. */
export function assertPasswordIsSafe(metadata: MetadataMap, template: GrpcTemplate, address: string | undefined): void {
  const hasPassword = metadata.has('password') || /^basic\s/i.test(metadata.get('authorization') ?? '');
  if (!hasPassword || template.use_ssl || (address && zoneOf(address) === 'loopback')) return;
  throw new UtcpError('NOT_ALLOWED', `A password is not sent to ${template.host} without TLS.`, {
    hint: 'Set "use_ssl": true, or reach the server through a tunnel on this machine.',
  });
}
