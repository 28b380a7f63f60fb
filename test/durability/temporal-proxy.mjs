import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http2 from 'node:http2';
import { makeCertificates } from '../support/certificates.mjs';

const GRPC = { denied: '7', unavailable: '14', unauthenticated: '16' };
const SERVER_NAME = 'temporal.test';

/**
 * Makes a Temporal server look like a guarded cluster: it wants TLS, a client certificate and one of `apiKeys`,
 * and lets nobody add a search attribute. `env` holds the settings that reach it, but for the key.
 */
export async function guardTemporal(address, apiKeys) {
  const fileOf = makeCertificates(SERVER_NAME);
  const [ca, cert, key] = ['ca.pem', 'server.pem', 'server.key'].map((file) => readFileSync(fileOf(file)));
  const server = http2.createSecureServer({ ca, cert, key, requestCert: true });
  const calls = new Set();
  const sessions = new Set();
  const ignore = () => undefined;
  let upstream;

  server.on('session', (session) => sessions.add(session));
  server.on('stream', (stream, headers) => {
    stream.on('error', ignore);
    const base = { ':status': 200, 'content-type': 'application/grpc' };
    const refuse = (status, message) =>
      stream.destroyed ||
      stream.resume().respond({ ...base, 'grpc-status': status, 'grpc-message': message }, { endStream: true });
    const [method, apiKey] = [headers[':path'].split('/').at(-1), headers.authorization?.replace('Bearer ', '')];
    if (!apiKeys.includes(apiKey)) return refuse(GRPC.unauthenticated, 'Request unauthorized.');
    calls.add(`${apiKey} ${method}`);
    if (method === 'AddSearchAttributes') return refuse(GRPC.denied, 'Request unauthorized.');

    if (!upstream || upstream.closed || upstream.destroyed)
      sessions.add((upstream = http2.connect(`http://${address}`).on('error', ignore)));
    const call = upstream.request({ ...headers, ':scheme': 'http' }).on('error', ignore);
    let trailers = { 'grpc-status': GRPC.unavailable };
    call.on('trailers', (given) => (trailers = given));
    call.on('response', (reply) => {
      if (stream.destroyed) return;
      if ('grpc-status' in reply) return stream.respond(reply, { endStream: true });
      stream.respond(reply, { waitForTrailers: true });
      call.pipe(stream.on('wantTrailers', () => stream.sendTrailers(trailers)));
    });
    call.on('close', () => stream.headersSent || refuse(GRPC.unavailable, 'No server'));
    stream.on('close', () => call.close(http2.constants.NGHTTP2_CANCEL)).pipe(call);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    /** Each is an API key and a method. */
    calls,
    env: {
      TEMPORAL_ADDRESS: `127.0.0.1:${server.address().port}`,
      TEMPORAL_TLS_SERVER_NAME: SERVER_NAME,
      TEMPORAL_TLS_SERVER_CA_CERT_PATH: fileOf('ca.pem'),
      TEMPORAL_TLS_CLIENT_CERT_PATH: fileOf('client.pem'),
      TEMPORAL_TLS_CLIENT_KEY_PATH: fileOf('client.key'),
    },
    close() {
      server.close();
      for (const session of sessions) session.destroy();
    },
  };
}
