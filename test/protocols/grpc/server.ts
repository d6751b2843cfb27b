import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Server, ServerCredentials, status } from '@grpc/grpc-js';
import { loadSync } from '@grpc/proto-loader';
import { ReflectionService } from '@grpc/reflection';
import { onTestFinished } from 'vitest';

export const PROTOS = join(import.meta.dirname, 'protos');

const unary = (answer) => (call, done) => done(null, answer(call.request, call));

const shop = {
  Greet: unary(({ name }) => ({ greeting: `Hello, ${name}` })),
  Echo: unary((order) => order),
  Shout: unary(({ value }) => ({ value: value.toUpperCase() })),
  Fail: ({ request }, done) => done({ code: request.code ?? status.ALREADY_EXISTS, details: 'name is taken' }),
  Hang() {},
  Fill: unary(({ value }) => ({
    receipt: Buffer.alloc(value ?? 0),
    detail: { type_url: 'type.googleapis.com/other.Note', value: Buffer.from([8, 1]) },
  })),
  Count(call) {
    for (let value = 1; value <= call.request.to; value++) call.write({ value });
    if (call.request.afterwards === 'FAIL') call.emit('error', { code: status.ABORTED, details: 'lost count' });
    else if (call.request.afterwards !== 'WAIT') call.end();
  },
  Sum(call, done) {
    let value = 0;
    call.on('data', (number) => (value += number.value)).on('end', () => done(null, { value }));
  },
  Double: (call) => call.on('data', ({ value }) => call.write({ value: value * 2 })).on('end', () => call.end()),
};

const utcp = {
  GetManual: unary(() => ({ version: '2.0', tools: [{ name: 'echo', description: 'Echoes' }, { name: 'raw' }] })),
  CallTool: unary(({ tool, args_json }) => ({
    result_json: tool.endsWith('raw') ? JSON.parse(args_json).text : `{"tool": "${tool}", "args": ${args_json}}`,
  })),
  CallToolStream(call) {
    for (const part of [1, 2]) call.write({ result_json: JSON.stringify({ part }) });
    call.end();
  },
};

const counter = (path) => ({
  timestamp: '1700000000000000001',
  update: [{ path, val: { uint_val: '18446744073709551615' } }],
});

/** Like some real devices, it ends a subscription as soon as the client stops sending. */
const device = {
  Get: unary(({ path }) => ({ notification: path.map(counter) })),
  Subscribe(call) {
    call.on('end', () => call.end());
    call.on('data', ({ subscribe }) => {
      call.write({ update: counter(subscribe.subscription[0].path) });
      call.write({ sync_response: true });
      if (subscribe.mode === 'ONCE') call.end();
    });
  },
};

const SERVICES = {
  shop: ['shop/v1/shop.proto', 'shop.v1.Shop', shop],
  utcp: ['utcp.proto', 'grpcpb.UTCPService', utcp],
  gnmi: ['gnmi/device.proto', 'gnmi.gNMI', device],
};

/**
 * A grpc-js server on loopback that records each call of its services, and stops when the test ends.
 * `reflection` is `true`, `false`, or a function that adds a reflection service of its own.
 */
export async function startGrpc({
  services = ['shop'],
  reflection = true,
  tls = undefined,
  port: wanted = 0,
  admits = (_metadata) => true,
} = {}) {
  const files = services.map((name) => SERVICES[name][0]);
  const definition = loadSync(files, { includeDirs: [PROTOS], keepCase: true, longs: String, enums: String });
  const server = new Server({ 'grpc.max_send_message_length': -1 });
  const calls = [];
  for (const [, name, methods] of services.map((service) => SERVICES[service])) {
    const recording = Object.entries(methods).map(([method, handle]) => [
      method,
      (call, done) => {
        calls.push({ method, call, request: call.request, metadata: call.metadata.getMap(), host: call.getHost() });
        if (admits(calls.at(-1).metadata)) handle(call, done);
        else if (done) done({ code: status.UNAUTHENTICATED });
        else call.emit('error', { code: status.UNAUTHENTICATED });
      },
    ]);
    server.addService(definition[name], Object.fromEntries(recording));
  }
  if (reflection === true) new ReflectionService(definition).addToServer(server);
  else if (reflection) reflection(server, definition);

  const credentials = tls
    ? ServerCredentials.createSsl(tls.ca, [{ private_key: tls.key, cert_chain: tls.cert }], tls.isMutual)
    : ServerCredentials.createInsecure();
  const injector = server.createConnectionInjector(credentials);
  const sockets = new Set();
  const listener = createServer((socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    injector.injectConnection(socket);
  });
  await once(listener.listen(wanted, '127.0.0.1'), 'listening');
  const close = () => {
    listener.close();
    server.forceShutdown();
  };
  onTestFinished(close);
  const { port } = listener.address();
  return { port, calls, sockets, close, entry: { name: 'rpc', call_template_type: 'grpc', host: '127.0.0.1', port } };
}

/** A server with reflection, as the subject of the protocol contract. */
export async function startGrpcSubject() {
  const { entry, calls, sockets } = await startGrpc();
  return {
    entry,
    works: { tool: 'Shop.Greet', args: { name: 'world' }, result: { greeting: 'Hello, world' } },
    fails: { tool: 'Shop.Fail', message: 'ALREADY_EXISTS: name is taken' },
    hangs: { tool: 'Shop.Hang', started: () => calls.some(({ method }) => method === 'Hang') },
    openCount: () => sockets.size,
  };
}
