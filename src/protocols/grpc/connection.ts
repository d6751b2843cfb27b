import { Metadata, type ServiceError } from '@grpc/grpc-js';
import type { ProtocolContext } from '../../engine/protocol.js';
import { UtcpError } from '../../model/errors.js';
import { isRenewable } from '../../net/credentials.js';
import { AROUND_PROXY } from '../../net/socket/tunnel.js';
import type { Credential } from '../../net/types.js';
import { keptClient, wayTo } from './channel.js';
import { assertPasswordIsSafe, credentialsFor, metadataFor } from './metadata.js';
import { isUnauthenticated, statusError } from './status.js';
import type { GrpcTemplate } from './template.js';

/** One server, for the length of one call or discovery. Messages are encoded protobuf. */
export interface Connection {
  /** Sends the requests, and yields each reply. On the wire, all four kinds of method are this. */
  stream(path: string, requests: Uint8Array[], halfClose?: boolean): AsyncGenerator<Uint8Array>;
  /** For a method with one reply. */
  single(path: string, requests: Uint8Array[]): Promise<Uint8Array>;
}

const toBuffer = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
const unchanged = (bytes: Buffer) => bytes;
const isStatus = (error: unknown): error is ServiceError => error instanceof Error && 'details' in error;

function wireMetadata(template: GrpcTemplate, credentials: Credential[], address: string | undefined): Metadata {
  const entries = metadataFor(template, credentials);
  assertPasswordIsSafe(entries, template, address);
  const metadata = new Metadata();
  for (const [key, value] of entries) metadata.set(key, key.endsWith('-bin') ? Buffer.from(value, 'base64') : value);
  return metadata;
}

export async function connect(template: GrpcTemplate, context: ProtocolContext): Promise<Connection> {
  const { network, signal } = context;
  const way = await wayTo(template, network);
  const tls = template.use_ssl ? await network.tls() : undefined;
  let credentials = await credentialsFor(template, network);

  async function* send(path: string, requests: Uint8Array[], halfClose: boolean) {
    signal.throwIfAborted();
    const metadata = wireMetadata(template, credentials, way.address);
    const client = keptClient(template, way, tls, context);
    const call = client.makeBidiStreamRequest(path, toBuffer, unchanged, metadata);
    const cancel = () => call.cancel();
    // Cancelling reports an error, which may come after the loop below has stopped listening.
    call.on('error', () => {});
    signal.addEventListener('abort', cancel);
    try {
      for (const request of requests) call.write(request);
      if (halfClose) call.end();
      yield* call as AsyncIterable<Uint8Array>;
    } catch (error) {
      signal.throwIfAborted();
      if (!isStatus(error)) throw error;
      const failure = statusError(error, path, template, context.redact);
      if (failure.code === 'CONNECTION_FAILED' && !way.address) failure.hint += ` ${AROUND_PROXY}`;
      throw failure;
    } finally {
      signal.removeEventListener('abort', cancel);
      cancel();
    }
  }

  /** A token that is refused before any reply is renewed once, as after a 401. */
  async function* stream(path: string, requests: Uint8Array[], halfClose = true) {
    let hasReplied = false;
    try {
      for await (const reply of send(path, requests, halfClose)) {
        hasReplied = true;
        yield reply;
      }
    } catch (error) {
      if (hasReplied || !isUnauthenticated(error) || !template.auth || !isRenewable(template.auth)) throw error;
      credentials = await credentialsFor(template, network, credentials);
      yield* send(path, requests, halfClose);
    }
  }

  async function single(path: string, requests: Uint8Array[]) {
    const replies: Uint8Array[] = [];
    for await (const reply of stream(path, requests)) if (replies.push(reply) > 1) break;
    if (replies[0] && replies.length === 1) return replies[0];
    const count = replies[0] ? 'several replies' : 'no reply';
    throw new UtcpError('TOOL_FAILED', `${path.slice(1)} sent ${count}, not one.`, {
      hint: "Check that the method's description matches the server.",
    });
  }

  return { stream, single };
}
