// A minimal FastCGI responder, which handles one request for each connection.
import net from 'node:net';

const [END_REQUEST, PARAMS, STDIN, STDOUT] = [3, 4, 5, 6];
const HEADER_SIZE = 8;

function record(type, content) {
  return Buffer.concat([Buffer.from([1, type, 0, 1, content.length >> 8, content.length & 255, 0, 0]), content]);
}

function parseParams(bytes) {
  const params = {};
  let at = 0;
  const length = () => (bytes[at] < 128 ? bytes[at++] : bytes.readUInt32BE((at += 4) - 4) & 0x7fffffff);
  const text = (size) => bytes.toString('latin1', at, at += size);
  while (at < bytes.length) {
    const [nameSize, valueSize] = [length(), length()];
    params[text(nameSize)] = text(valueSize);
  }
  return params;
}

function respond(socket, params, application) {
  const headers = Object.fromEntries(Object.entries(params).filter(([name]) => name.startsWith('HTTP_'))
    .map(([name, value]) => [name.slice(5).toLowerCase().replaceAll('_', '-'), value]));
  const response = application({ url: params.REQUEST_URI, headers });
  const head = Object.entries({ status: response.status, ...response.headers })
    .map(([name, value]) => `${name}: ${value}\r\n`).join('');
  socket.end(Buffer.concat([
    record(STDOUT, Buffer.from(`${head}\r\n${response.body}`)),
    record(STDOUT, Buffer.alloc(0)),
    record(END_REQUEST, Buffer.alloc(8)),
  ]));
}

/** A front controller: `application({ url, headers })` gets REQUEST_URI, and returns `{ status, headers, body }`. */
export function createFastcgiServer(application) {
  return net.createServer((socket) => {
    const params = [];
    let pending = Buffer.alloc(0);
    // nginx closes the connection when it does not need the response.
    socket.on('error', () => {}).on('data', (bytes) => {
      pending = Buffer.concat([pending, bytes]);
      while (pending.length >= HEADER_SIZE) {
        const [type, size, padding] = [pending[1], pending.readUInt16BE(4), pending[6]];
        if (pending.length < HEADER_SIZE + size + padding) return;
        if (type === PARAMS) params.push(pending.subarray(HEADER_SIZE, HEADER_SIZE + size));
        if (type === STDIN && size === 0) respond(socket, parseParams(Buffer.concat(params)), application);
        pending = pending.subarray(HEADER_SIZE + size + padding);
      }
    });
  });
}
