// The peripherals against the datasheet, driven through their registers.
import t from 'tap';
import { Chip } from '#src/emulator/chip.js';
import { findClosedLoops } from '#src/emulator/closed-loops.js';
import { IO } from '#src/emulator/io.js';
import { BenchChip } from '#test/bench-chip.js';

const [NOP, SEI, STAY, CBI_PORTB_0, INC_R16] = [0x0000, 0x9478, 0xcfff, 0x98c0, 0x9503];

function chipWith(words = [STAY], part = 'at90s2313') {
  const program = new Uint16Array(1024).fill(STAY);
  program.set(words);
  const sent = [];
  const eeprom = new Uint8Array(128).fill(0x11);
  const chip = new Chip({
    ...{ part, eeprom, clockHz: 12_000_000, flash: new Uint8Array(program.buffer) },
    litter: 0,
    onSerial: (byte) => sent.push([chip.cycles, byte]),
  });
  const write = (name, value) => chip.cpu.writeData(IO[name], value);
  chip.cpu.SP = 0xdf;
  write('UBRR', 77);
  write('UCR', 0x18);
  return { chip, sent, eeprom, write, read: (name) => chip.cpu.readData(IO[name]) };
}

t.test('the UART holds one byte, and shows an overrun once that is read', async (t) => {
  const { chip, read } = chipWith();
  chip.uart.feed([1, 2]);
  chip.run(11_800);
  t.equal(read('USR') & 0x80, 0, 'not before the stop bit');
  chip.run(40_000);
  t.same([read('USR'), read('UDR'), read('USR')], [0xa0, 1, 0x28]);
});

t.test('it sends through a double buffer, at the rate of UBRR', async (t) => {
  const { chip, sent, read, write } = chipWith();
  write('UDR', 1);
  t.equal(read('USR'), 0x20);
  write('UDR', 2);
  t.equal(read('USR'), 0);
  chip.run(40_000);
  t.same(sent.flat(), [12_480, 1, 24_960, 2]);
  t.equal(read('USR'), 0x60);
});

t.test('at the wrong rate, bytes arrive as framing errors', async (t) => {
  const { chip, read, write } = chipWith();
  write('UBRR', 72);
  chip.uart.feed([0x52]);
  chip.run(20_000);
  t.same([read('USR') & 0x10, read('UDR')], [0x10, 0xd2], 'the last samples come a bit early');
});

t.test('an EEPROM write needs its enable, and takes 4 ms', async (t) => {
  const { chip, eeprom, read, write } = chipWith();
  write('EEAR', 5);
  write('EEDR', 0x42);
  write('EECR', 0x04);
  chip.run(10);
  write('EECR', 0x02);
  t.same([read('EECR'), eeprom[5]], [0, 0x11], 'the enable has lapsed');
  write('EECR', 0x04);
  write('EECR', 0x06);
  chip.run(48_000);
  t.same([read('EECR'), eeprom[5]], [0x02, 0xff]);
  chip.run(48_010);
  t.same([read('EECR'), eeprom[5]], [0, 0x42]);
});

t.test('a new address during an EEPROM write spoils it', async (t) => {
  const { chip, eeprom, write } = chipWith();
  write('EEAR', 5);
  write('EEDR', 0x42);
  write('EECR', 0x04);
  write('EECR', 0x06);
  write('EEAR', 6);
  chip.run(50_000);
  t.same([eeprom[5], eeprom[6]], [0xff, 0x11]);
});

t.test('the firmware starts alike, whatever its RAM and registers hold', async (t) => {
  const behaviour = (litter) => {
    const bench = new BenchChip({ litter });
    bench.set('M1T').set('M2Y0001').set('W31F123456');
    const restarted = new BenchChip({ litter, eeprom: bench.eeprom });
    return [bench.banner, bench.eeprom, restarted.registers(), restarted.capture(1).levels];
  };
  t.equal(new BenchChip({ litter: 0x5a }).chip.cpu.data[0xa0], 0x5a);
  for (const litter of [0x01, 0x5a, 0x80, 0xff]) t.same(behaviour(litter), behaviour(0));
});

t.test('the two chips flag a compare one tick apart', async (t) => {
  for (const [part, cycle] of [
    ['at90s2313', 10 * 256],
    ['attiny2313', 11 * 256],
  ]) {
    const { chip, read, write } = chipWith([STAY], part);
    write('OCR1AH', 0);
    write('OCR1AL', 10);
    write('TCCR1B', 4);
    chip.run(cycle - 1);
    t.equal(read('TIFR'), 0);
    chip.run(cycle);
    t.equal(read('TIFR'), 0x40, part);
  }
});

t.test('clear-on-compare restarts the count, and Timer0 overflows beside it', async (t) => {
  const { chip, read, write } = chipWith();
  write('OCR1AL', 9);
  write('TCCR1B', 0x08 | 2);
  write('TCCR0', 1);
  chip.run(8 * 33);
  t.same([read('TCNT1L'), read('TCNT0'), read('TIFR')], [3, 8, 0x42]);
});

t.test('cbi takes 2 cycles, an interrupt 4, and one instruction follows sei first', async (t) => {
  const { chip, write } = chipWith([CBI_PORTB_0, SEI, INC_R16, INC_R16, NOP]);
  write('UCR', 0x28); // the data register is empty, so its interrupt is already due
  chip.run(5);
  t.same([chip.cycles, chip.cpu.pc, chip.cpu.data[16]], [2 + 1 + 1 + 4, 8, 1]);
});

t.test('a loop is closed only if nothing in reach has another effect', async (t) => {
  const BRCC_FORWARD_1 = 0xf408;
  const RJMP_BACK_2 = 0xcffe;
  const closed = (...words) => [...findClosedLoops(Uint16Array.from(words))];
  t.same(closed(SEI, NOP, RJMP_BACK_2), [0, 1, 1]);
  t.same(closed(BRCC_FORWARD_1, RJMP_BACK_2, SEI), [0, 0, 0]);
});

t.test('skipping closed loops changes nothing that can be heard', async (t) => {
  const talk = (bench) => bench.send('M2TRF123456SHI') + JSON.stringify(bench.set('').eeprom);
  const watched = new BenchChip();
  watched.chip.probe = { onDac() {}, onSync() {} };
  t.equal(talk(new BenchChip()), talk(watched));
});
