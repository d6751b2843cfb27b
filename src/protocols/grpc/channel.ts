import { isIP } from 'node:net';
import { checkServerIdentity, createSecureContext } from 'node:tls';
import { type ChannelOptions, Client, connectivityState, credentials } from '@grpc/grpc-js';
import type { ProtocolContext } from '../../engine/protocol.js';
import { portOf } from '../../net/policy.js';
import { MAX_REPLY_BYTES } from '../../net/reply.js';
import { authorityOf } from '../../net/socket/endpoint.js';
import { readProxy } from '../../net/socket/tunnel.js';
import type { Network, TlsOptions } from '../../net/types.js';
import type { GrpcTemplate } from './template.js';

/** Gateways forget a quiet connection after a few minutes without a word, and a call on it would wait in vain. */
const MAX_IDLE_MS = 60_000;

/** Where a channel connects. */
export interface Way {
  /** The server's address. Absent behind a proxy, which picks it. */
  address?: string;
  target: string;
  options?: ChannelOptions;
}

/** The way that the environment and the address policy allow. grpc-js is left to choose neither proxy nor address. */
export async function wayTo({ host, port }: GrpcTemplate, network: Network): Promise<Way> {
  // As in gRPC's own libraries, HTTPS_PROXY counts with or without TLS.
  const server = URL.parse(`https://${authorityOf({ host, port })}`);
  const proxy = server && (await network.proxyFor(server));
  if (!proxy) {
    const { address } = await network.resolve(host, port);
    return { address, target: `ipv${isIP(address)}:${authorityOf({ host: address, port })}` };
  }
  const { url, login } = readProxy(proxy, ['http:']);
  const options = {
    'grpc.http_connect_target': `dns:${server.hostname}:${port}`,
    ...(login && { 'grpc.http_connect_creds': `${login.username}:${login.password}` }),
    'grpc.service_config_disable_resolution': 1,
  };
  return { target: `dns:${url.hostname}:${portOf(url)}`, options };
}

function createClient(template: GrpcTemplate, { target, options: ofWay }: Way, tls: TlsOptions | undefined): Client {
  const { host, port, server_name: name = host } = template;
  const options: ChannelOptions = {
    ...ofWay,
    'grpc.default_authority': authorityOf({ host: name, port }),
    'grpc.enable_http_proxy': 0,
    'grpc.enable_channelz': 0,
    'grpc.use_local_subchannel_pool': 1,
    'grpc.client_idle_timeout_ms': MAX_IDLE_MS,
    'grpc.max_receive_message_length': MAX_REPLY_BYTES,
  };
  if (!tls) return new Client(target, credentials.createInsecure(), options);
  const secure = credentials.createFromSecureContext(createSecureContext(tls), {
    checkServerIdentity: (_, certificate) => checkServerIdentity(name, certificate),
  });
  // grpc-js always sends a server name, and TLS forbids an IP address as one.
  return new Client(target, secure, {
    ...options,
    'grpc.ssl_target_name_override': isIP(name) ? 'unnamed.invalid' : name,
  });
}

/** The manual's client for one way to a server. */
export function keptClient(template: GrpcTemplate, way: Way, tls: TlsOptions | undefined, context: ProtocolContext) {
  const key = `grpc ${way.target} ${authorityOf(template)} ${template.use_ssl} ${template.server_name}`;
  const kept = context.keep(key, () => ({
    client: createClient(template, way, tls),
    close() {
      this.client.close();
    },
  }));
  // After a failure a channel refuses calls for up to two minutes, even when the server is back.
  if (kept.client.getChannel().getConnectivityState(false) === connectivityState.TRANSIENT_FAILURE) {
    kept.client.close();
    kept.client = createClient(template, way, tls);
  }
  return kept.client;
}
