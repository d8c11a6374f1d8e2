// The oscilloscope's way in: a GETPORT and a link for each message.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import t from 'tap';
import { call } from '#src/lan/vxi11/rpc.js';
import { encodeXdr } from '#src/lan/vxi11/xdr.js';
import { startHere } from '#test/daemon.js';
import { openLink, VXI11_FLAGS } from '#test/vxi11-client.js';

const GET_PORT = [100_000, 2, 3];
const CORE_OVER_TCP = [0x0607af, 1, 6, 0];

const FINDERS = {
  async tcp(port) {
    const socket = connect(port, '127.0.0.1');
    return (await call(socket, GET_PORT, CORE_OVER_TCP).finally(() => socket.destroy())).uint();
  },
  async udp(port) {
    const socket = createSocket('udp4');
    socket.send(
      encodeXdr([1, 0, 2, ...GET_PORT, 0, '', 0, '', ...CORE_OVER_TCP]),
      port,
      '127.0.0.1',
    );
    const [reply] = await once(socket, 'message');
    socket.close();
    return reply.readUInt32BE(reply.length - 4);
  },
};

for (const [protocol, findPort] of Object.entries(FINDERS)) {
  t.test(`a whole plot, with GETPORT by ${protocol}`, async (t) => {
    const daemon = await startHere(t, [...VXI11_FLAGS, '--siglent-bode']);
    const ports = [];
    async function scope(message) {
      ports.push(await findPort(daemon.vxi11.portmapperPort));
      const link = await openLink(t, ports.at(-1));
      const reply = await (message.endsWith('?')
        ? link.query(message)
        : link.write(`${message}\n`));
      await link.destroy();
      link.socket.resetAndDestroy();
      return reply;
    }
    t.equal(await scope('IDN-SGLT-PRI?'), 'IDN-SGLT-PRI SDG0000X');
    t.match(await scope('*IDN?'), /^ZL1BPU,siggend,EMULATED,/);
    await scope('C1:OUTP LOAD,50;BSWV WVTP,SINE,PHSE,0,FRQ,50000,AMP,2.1,OFST,0;OUTP ON');
    t.match(await scope('C1:BSWV?'), /^C1:BSWV WVTP,SINE,FRQ,50000\.0\d+HZ/);
    const heard = [];
    const asked = Array.from({ length: 21 }, (_, step) => Math.round(100 * 10 ** (step / 5)));
    for (const hz of [...asked, 1000]) {
      await scope(`C1:BSWV FRQ,${hz}`);
      const { output, frequencyHz } = (await daemon.state()).settings;
      heard.push(output && Math.round(frequencyHz));
    }
    t.strictSame(heard, [...asked.map((hz) => hz <= 400_000 && hz), 1000]);
    await scope('C1:OUTP OFF');
    t.match(await daemon.state(), { settings: { output: false }, bode: { status: 'idle' } });
    t.notOk(
      ports.some((port, index) => port === ports[index - 1]),
      'no port comes twice in a row',
    );
  });
}

t.test('without the flag there is one port, and the flag needs --vxi11', async (t) => {
  const { vxi11, state } = await startHere(t, VXI11_FLAGS);
  for (const findPort of Object.values(FINDERS)) {
    t.equal(await findPort(vxi11.portmapperPort), vxi11.corePort);
  }
  t.equal((await state()).bode, null);
  await t.rejects(startHere(t, ['--siglent-bode']), /needs --vxi11/);
});
