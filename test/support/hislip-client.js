// A small HiSLIP 1.0 client, which shares no code with the server. Debian's pyvisa-py has none.
import { once } from 'node:events';
import { connect } from 'node:net';

export const HISLIP_FLAGS = ['--hislip', '--hislip-port', '0'];
export const FIRST_ID = 0xffff_ff00;

/** IVI-6.1's message types, in the order of their numbers. */
const TYPES =
  `Initialize InitializeResponse FatalError Error AsyncLock AsyncLockResponse Data DataEnd
  DeviceClearComplete DeviceClearAcknowledge AsyncRemoteLocalControl AsyncRemoteLocalResponse Trigger
  Interrupted AsyncInterrupted AsyncMaximumMessageSize AsyncMaximumMessageSizeResponse
  AsyncInitialize AsyncInitializeResponse AsyncDeviceClear AsyncServiceRequest AsyncStatusQuery
  AsyncStatusResponse AsyncDeviceClearAcknowledge AsyncLockInfo AsyncLockInfoResponse`.split(/\s+/);

export function frame(type, control = 0, parameter = 0, payload = '') {
  const body = Buffer.from(payload, 'latin1');
  const header = Buffer.from([72, 83, TYPES.includes(type) ? TYPES.indexOf(type) : type, control]);
  const rest = Buffer.alloc(12);
  rest.writeUInt32BE(parameter);
  rest.writeUInt32BE(body.length, 8);
  return Buffer.concat([header, rest, body]);
}

export async function openChannel(t, port, options) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true, ...options });
  t.teardown(() => socket.destroy());
  await once(socket, 'connect');
  let bytes = Buffer.alloc(0);
  let hasEnded = false;
  const end = () => ((hasEnded = true), socket.emit('news'));
  socket.on('data', (chunk) => ((bytes = Buffer.concat([bytes, chunk])), socket.emit('news')));
  socket.on('end', end).on('close', end).on('error', end);

  /** The next message, or undefined once the server has closed. */
  async function next() {
    while (bytes.length < 16 || bytes.length < 16 + bytes.readUInt32BE(12)) {
      if (hasEnded) return undefined;
      await new Promise((resolve) => socket.once('news', resolve));
    }
    const message = bytes.subarray(0, 16 + bytes.readUInt32BE(12));
    bytes = bytes.subarray(message.length);
    if (message.toString('latin1', 0, 2) !== 'HS') throw new Error('Out of step');
    const [type, control, parameter] = [TYPES[message[2]], message[3], message.readUInt32BE(4)];
    return { type, control, parameter, text: message.toString('latin1', 16) };
  }
  /** Anything else is an error, such as a service request that was not asked for. */
  async function expect(type) {
    const message = await next();
    if (message?.type !== type) throw new Error(`Expected ${type}: ${JSON.stringify(message)}`);
    return message;
  }
  const send = (...message) => socket.write(frame(...message));
  return { socket, send, next, expect, ask: (...message) => (send(...message), next()) };
}

export async function initialize(t, port, options) {
  const sync = await openChannel(t, port, options);
  sync.send('Initialize', 0, 0x0100_7878, 'hislip0');
  const greeting = await sync.expect('InitializeResponse');
  return { sync, greeting, sessionId: greeting.parameter & 0xffff };
}

export async function openHislip(t, port, options) {
  const { sync, greeting, sessionId } = await initialize(t, port, options);
  const async = await openChannel(t, port, options);
  const transact = (reply, ...message) => (async.send(...message), async.expect(reply));
  await transact('AsyncInitializeResponse', 'AsyncInitialize', 0, sessionId);
  let id = FIRST_ID - 2;
  let delivered = 0;
  const takeDelivered = () => [delivered, (delivered = 0)][0];
  /** The next message, for a test that wants to send it in its own way. */
  const numbered = (type, text) => frame(type, takeDelivered(), (id = (id + 2) >>> 0), text);
  const locking = async (...args) =>
    (await transact('AsyncLockResponse', 'AsyncLock', ...args)).control;

  const client = {
    ...{ sync, async, greeting, sessionId, numbered },
    write: (text, type = 'DataEnd') => sync.socket.write(numbered(type, text)),
    /** The messages of the reply to the last write. */
    async readParts() {
      const parts = [];
      while (parts.at(-1)?.type !== 'DataEnd') {
        const message = await sync.next();
        if (!message?.type.startsWith('Data')) throw new Error(JSON.stringify(message));
        if (message.parameter === id) parts.push(message);
      }
      delivered = 1;
      return parts;
    },
    read: async () => (await client.readParts()).map(({ text }) => text).join(''),
    query: async (text) => (client.write(text), (await client.read()).trimEnd()),
    trigger: () => client.write('', 'Trigger'),
    poll: async (named = id) =>
      (await transact('AsyncStatusResponse', 'AsyncStatusQuery', takeDelivered(), named)).control,
    lock: (waitMs = 0, name = '') => locking(1, waitMs, name),
    unlock: (named = id) => locking(0, named),
    async lockInfo() {
      const { control, parameter } = await transact('AsyncLockInfoResponse', 'AsyncLockInfo');
      return [control, parameter];
    },
    beginClear: () => transact('AsyncDeviceClearAcknowledge', 'AsyncDeviceClear'),
    async completeClear(features = 0) {
      sync.send('DeviceClearComplete', features);
      let message;
      do message = await sync.next();
      while (message.type !== 'DeviceClearAcknowledge');
      [id, delivered] = [FIRST_ID - 2, 0];
      return message.control;
    },
    clear: async () => (await client.beginClear(), client.completeClear()),
    close: () => [async, sync].forEach(({ socket }) => socket.end()),
  };
  return client;
}
