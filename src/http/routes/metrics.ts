import { Counter, Gauge, Histogram, Registry } from 'prom-client';
import { Type } from '../../base/schema.js';
import type { Api, RouteContext } from '../route-context.js';

/** Around a frame's 3 or 10 ms, a report's 40 ms, and the time-out. */
const EXCHANGE_BUCKETS_SECONDS = [
  0.003, 0.005, 0.01, 0.012, 0.015, 0.025, 0.045, 0.06, 0.1, 0.25, 1,
];

function buildRegistry({ generator, droppedLogLines }: RouteContext): Registry {
  const registry = new Registry();
  const about = (
    name: string,
    help: string,
  ): { name: string; help: string; registers: Registry[] } => ({
    name: `siggend_${name}`,
    help,
    registers: [registry],
  });
  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      ...about(name, help),
      collect() {
        this.set(read());
      },
    });

  const exchanges = new Counter({
    ...about('exchanges_total', 'Exchanges with the board.'),
    labelNames: ['result'],
  });
  for (const result of ['confirmed', 'failed']) exchanges.inc({ result }, 0);
  const latency = new Histogram({
    ...about('exchange_duration_seconds', 'From sending to the end of the reply.'),
    buckets: EXCHANGE_BUCKETS_SECONDS,
  });
  const retries = new Counter(about('retries_total', 'Exchanges that had to be made again.'));
  const reconnects = new Counter(about('reconnects_total', 'Returns of a board that was lost.'));
  const writes = new Counter(
    about('eeprom_writes_total', 'Storing commands sent since the start.'),
  );
  new Counter({
    ...about('log_dropped_lines_total', 'Log lines that were not read, or could not be written.'),
    collect() {
      this.reset();
      this.inc(droppedLogLines());
    },
  });

  generator.driver.linkEvents
    .on('exchange', (seconds, confirmed) => {
      exchanges.inc({ result: confirmed ? 'confirmed' : 'failed' });
      latency.observe(seconds);
    })
    .on('retry', () => retries.inc())
    .on('reconnect', () => reconnects.inc())
    .on('eepromWrite', () => writes.inc());

  gauge(
    'queue_depth',
    'Jobs that wait for the board or use it.',
    () => generator.driver.queueDepth,
  );
  gauge('ready', '1 while a board is connected.', () =>
    Number(generator.state.connection === 'ready'),
  );
  gauge(
    'serial_baud',
    "The serial line's rate, or 0 with no board.",
    () => generator.state.baud ?? 0,
  );
  gauge('emulated', '1 if the board is emulated.', () => Number(generator.state.emulated));
  gauge(
    'eeprom_worst_cell_writes',
    'Writes of the most-written cell, over all runs. It is rated for 100000.',
    () => generator.state.eeprom.worstCellWrites,
  );
  gauge('resident_memory_bytes', "The daemon's memory.", () => process.memoryUsage.rss());
  return registry;
}

export function metricsRoutes(api: Api, context: RouteContext): void {
  const registry = buildRegistry(context);
  const content = { 'text/plain': { schema: Type.String({ examples: ['siggend_ready 1\n'] }) } };
  api.get(
    '/metrics',
    {
      schema: {
        tags: ['Monitoring'],
        operationId: 'getMetrics',
        summary: "Counters and gauges in Prometheus's text format.",
        response: { 200: { description: 'The metrics.', content } },
      },
    },
    async (_request, reply) => reply.type(registry.contentType).send(await registry.metrics()),
  );
}
