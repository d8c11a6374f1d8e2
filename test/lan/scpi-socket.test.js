import { once } from 'node:events';
import t from 'tap';
import { eventually, run, startHere } from '#test/daemon.js';
import { needs } from '#test/tools.js';

t.test('line ends, split packets, telnet and a byte-order mark', async (t) => {
  const { socket, read } = await (await startHere(t)).scpi();
  const putty = [255, 251, 31, 255, 251, 32, 255, 253, 1, 255, 250, 31, 0, 80, 0, 24, 255, 240];
  socket.write(Buffer.from(putty));
  socket.write('\uFEFFDIG 1\rDIG?\r\0DIG 2\r\nDIG?\r\n\r\nDIG 3\nDIG?\nDI');
  t.same([await read(), await read(), await read()], ['1', '2', '3']);
  socket.write('G?;SYST:ERR?\n');
  const [packet] = await once(socket, 'data');
  t.equal(String(packet), '3;0,"No error"\n', 'and the reply comes whole');
});

t.test(
  'a reply still comes after the client has half-closed',
  needs('netcat-openbsd'),
  async (t) => {
    const { scpiPort } = await startHere(t);
    const { stdout } = await run('sh', [
      '-c',
      `printf 'DIG 5\\nDIG?' | nc -N 127.0.0.1 ${scpiPort}`,
    ]);
    t.equal(stdout, '5\n');
  },
);

t.test('a client that floods and never reads is held back, and others are served', async (t) => {
  const daemon = await startHere(t);
  const flooder = await daemon.scpi();
  flooder.socket.removeAllListeners('data').pause();
  // The replies would be 2 GB. The port is set only if the daemon gets through them all.
  flooder.socket.write(`DIG 1\n${'SYST:HELP:HEAD?\n'.repeat(1_000_000)}DIG 2\n`);
  const other = await daemon.scpi();
  await eventually(async () => (await other.query('DIG?')) === '1');
  for (let count = 0; count < 500; count++) await other.query('*IDN?');
  t.equal(await other.query('FREQ 5;*OPC?;DIG?'), '1;1');
  t.ok(flooder.socket.writableLength > 0, 'the flood is waiting at its own end');
});
