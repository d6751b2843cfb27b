import { isIP } from 'node:net';
import { checkServerIdentity, createSecureContext } from 'node:tls';
import { type ChannelOptions, Client, connectivityState, credentials } from '@grpc/grpc-js';
import type { ProtocolContext } from '../../engine/protocol.js';
import { MAX_REPLY_BYTES } from '../../net/reply.js';
import { authorityOf } from '../../net/socket/endpoint.js';
import type { TlsOptions } from '../../net/types.js';
import type { GrpcTemplate } from './template.js';

/** Gateways forget a quiet connection after a few minutes without a word, and a call on it would wait in vain. */
const MAX_IDLE_MS = 60_000;

function createClient(template: GrpcTemplate, address: string, tls: TlsOptions | undefined): Client {
  const { host, port, server_name: name = host } = template;
  // A literal address, so that grpc-js asks neither DNS nor a proxy for another.
  const target = `ipv${isIP(address)}:${authorityOf({ host: address, port })}`;
  const options: ChannelOptions = {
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

/** The manual's client for one address of a server. */
export function keptClient(
  template: GrpcTemplate,
  address: string,
  tls: TlsOptions | undefined,
  context: ProtocolContext,
) {
  const key = `grpc ${address} ${authorityOf(template)} ${template.use_ssl} ${template.server_name}`;
  const kept = context.keep(key, () => ({
    client: createClient(template, address, tls),
    close() {
      this.client.close();
    },
  }));
  // After a failure a channel refuses calls for up to two minutes, even when the server is back.
  if (kept.client.getChannel().getConnectivityState(false) === connectivityState.TRANSIENT_FAILURE) {
    kept.client.close();
    kept.client = createClient(template, address, tls);
  }
  return kept.client;
}
