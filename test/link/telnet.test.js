import fc from 'fast-check';
import t from 'tap';
import { escapeTelnet, Telnet } from '#src/link/telnet.js';

const [SE, NOP, SB, WILL, WONT, DO, DONT, IAC] = [240, 241, 250, 251, 252, 253, 254, 255];

t.test('data comes through whole, among any commands and in any pieces', async (t) => {
  const data = fc.array(fc.constantFrom(0, 13, 65, SE, SB, WILL, IAC)).map((bytes) => ({
    bytes,
    wire: [...escapeTelnet(Uint8Array.from(bytes))],
  }));
  const command = fc
    .constantFrom([IAC, NOP], [IAC, DO, IAC], [IAC, WILL, 3], [IAC, SB, 44, 107, IAC, IAC, IAC, SE])
    .map((wire) => ({ bytes: [], wire }));
  const holds = (parts, size) => {
    const wire = [IAC, WILL, 0, ...parts.flatMap((part) => part.wire)];
    const telnet = new Telnet();
    const heard = [];
    while (wire.length > 0)
      heard.push(...telnet.receive(Uint8Array.from(wire.splice(0, size))).data);
    t.same(
      heard,
      parts.flatMap((part) => part.bytes),
    );
  };
  fc.assert(fc.property(fc.array(fc.oneof(data, command)), fc.integer({ min: 1, max: 5 }), holds), {
    seed: 854,
  });
});

t.test('each option is answered once, and an unknown one is refused', async (t) => {
  const telnet = new Telnet();
  const replyTo = (...bytes) => [...telnet.receive(Uint8Array.from(bytes)).reply];
  t.same([...telnet.greeting()], [IAC, WILL, 0, IAC, DO, 0]);
  t.same(replyTo(IAC, DO, 0, IAC, WILL, 0, IAC, DONT, 1), []);
  t.same(replyTo(IAC, WILL, 3, IAC, WILL, 3), [IAC, DO, 3]);
  t.same(replyTo(IAC, DO, 24, IAC, DO, 1), [IAC, WONT, 24, IAC, WONT, 1]);
  t.same(replyTo(IAC, WONT, 0), [IAC, DONT, 0]);
  t.same([...telnet.receive(Uint8Array.of(13, 0, 0)).data], [13, 0], 'and then CR NUL is a CR');
});
