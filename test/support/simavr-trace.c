/* Runs a raw flash image on simavr's ATtiny2313, and prints every DAC write ("D cycle level"),
 * SYNC edge ("S cycle level") and reply byte ("U cycle byte"). Each step sends some bytes, and then
 * lets so many cycles pass.
 * Usage: simavr-trace IMAGE [HEX CYCLES]... */
#include <stdio.h>
#include <stdlib.h>

#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_io.h>

enum { PORTD = 0x32, PORTB = 0x38, SYNC_BIT = 6, CYCLES_PER_MS = 12000 };
enum { INTERRUPT_ENTRY_CYCLES = 4 };

static avr_t *avr;

static void print(avr_irq_t *irq, uint32_t value, void *kind) {
  (void)irq;
  printf("%s %llu %u\n", (const char *)kind, (unsigned long long)avr->cycle, value);
}

static void on_dac(avr_t *chip, avr_io_addr_t address, uint8_t level, void *unused) {
  (void)chip, (void)address, (void)unused;
  print(NULL, level, "D");
}

static void run_for(long cycles) {
  avr_cycle_count_t end = avr->cycle + cycles;
  while (avr->cycle < end) {
    int before = avr->data[PORTD] >> SYNC_BIT & 1;
    if (avr_run(avr) == cpu_Crashed) exit(2);
    if (avr->interrupts.running_ptr > 0) {
      /* simavr enters an interrupt in no time. It also expects a reti for each, in vain. */
      avr->cycle += INTERRUPT_ENTRY_CYCLES;
      avr->interrupts.running_ptr = 0;
    }
    if ((avr->data[PORTD] >> SYNC_BIT & 1) != before) print(NULL, !before, "S");
  }
}

int main(int argc, char **argv) {
  uint8_t flash[2048];
  FILE *image = argc % 2 == 0 ? fopen(argv[1], "rb") : NULL;
  if (!image || fread(flash, 1, sizeof flash, image) != sizeof flash) return 1;

  avr = avr_make_mcu_by_name("attiny2313");
  avr_init(avr);
  avr->frequency = CYCLES_PER_MS * 1000;
  avr_loadcode(avr, flash, sizeof flash, 0);
  uint32_t no_console_and_no_sleep = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console_and_no_sleep);
  avr_register_io_write(avr, PORTB, on_dac, NULL);
  avr_irq_t *uart = avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), 0);
  avr_irq_register_notify(uart + UART_IRQ_OUTPUT, print, "U");

  run_for(50 * CYCLES_PER_MS);
  for (int step = 2; step < argc; step += 2) {
    unsigned byte;
    for (const char *next = argv[step]; sscanf(next, "%2x", &byte) == 1; next += 2) {
      avr_raise_irq(uart + UART_IRQ_INPUT, byte);
    }
    run_for(atol(argv[step + 1]));
  }
  return 0;
}
