import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import { isIP, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import { UtcpError } from '../../model/errors.js';
import { connectionError } from '../connection-errors.js';
import { basicToken } from '../credentials.js';
import { bareHost, isEncrypted, portOf } from '../policy.js';
import type { TlsOptions } from '../types.js';
import { parseTarget } from '../url.js';

interface TunnelProxy {
  url: URL;
  login: { username: string; password: string } | undefined;
}

export const AROUND_PROXY = 'To connect without the proxy, add the host to NO_PROXY.';

/** Reads a proxy variable's value. No error repeats it, since it may hold a password. */
export function readProxy(address: string, schemes: string[]): TunnelProxy {
  if (!schemes.includes(URL.parse(address)?.protocol ?? '')) {
    throw new UtcpError(
      'CONNECTION_FAILED',
      `This connection needs an ${schemes.join(' or ')} proxy, and HTTP_PROXY or HTTPS_PROXY holds none.`,
      {
        hint: AROUND_PROXY,
      },
    );
  }
  const { url, userInfo } = parseTarget(address);
  return { url, login: userInfo?.auth_type === 'basic' ? userInfo : undefined };
}

/** TLS forbids an IP address as a server name. */
const serverNameOf = ({ hostname }: URL) => (isIP(bareHost(hostname)) ? '' : hostname);

/** A connection to `target` through a proxy's `CONNECT`, with TLS inside it where the target's scheme has that. */
export async function openTunnel(address: string, target: URL, tls: TlsOptions, signal: AbortSignal): Promise<Socket> {
  const { url, login } = readProxy(address, ['http:', 'https:']);
  const authority = `${target.hostname}:${portOf(target)}`;
  const headers = {
    host: authority,
    ...(login && { 'proxy-authorization': `Basic ${basicToken(login.username, login.password)}` }),
  };
  const options = {
    method: 'CONNECT',
    path: authority,
    headers,
    ca: tls.ca,
    servername: serverNameOf(url),
    agent: false,
    signal,
  };
  const request = (isEncrypted(url) ? https : http).request(url, options).end();
  const [{ statusCode = 0 }, socket] = await once(request, 'connect').catch((error) => {
    throw connectionError(error, `the proxy ${url.host}`);
  });
  if (statusCode >= 300) {
    socket.destroy();
    throw new UtcpError(
      'CONNECTION_FAILED',
      `The proxy ${url.host} refused a tunnel to ${authority} (HTTP ${statusCode}).`,
      {
        hint: statusCode === 407 ? "Put the user and password in the proxy's address." : AROUND_PROXY,
      },
    );
  }
  if (!isEncrypted(target)) return socket;
  return connectSecurely({ ...tls, socket, host: bareHost(target.hostname), servername: serverNameOf(target) });
}
