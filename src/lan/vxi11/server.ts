import type { Clock } from '../../base/clock.js';
import { messageOf, SiggendError, systemCodeOf } from '../../base/error.js';
import { isWildcard } from '../../base/host.js';
import type { Log } from '../../base/log.js';
import type { Generator } from '../../generator/generator.js';
import { TcpService } from '../tcp-service.js';
import { Channels } from './channels.js';
import { Portmapper } from './portmapper.js';
import { registerWithRpcbind } from './rpcbind.js';

/**
 * A Siglent SDS800X HD cannot connect to the same port twice in a row. More than two keep it from
 * being given the same one when other clients ask in between.
 */
const BODE_PORTS = 10;

export interface Vxi11Options {
  host: string;
  vxi11Port: number;
  portmapperPort: number;
}

export interface Vxi11Server {
  corePort: number;
  /** Undefined if VISA has no way to find the core channel by itself. */
  portmapperPort: number | undefined;
  close(): Promise<void>;
}

/** `TCPIP::host::INSTR`. */
export async function startVxi11(
  generator: Generator,
  options: Vxi11Options,
  clock: Clock,
  log: Log,
): Promise<Vxi11Server> {
  const { access, memory } = generator;
  const channels = new Channels(generator, clock, log);
  const core = new TcpService({
    name: 'VXI-11',
    access,
    memory,
    log,
    serve: (socket, address, isSpare) => channels.serve(socket, address, isSpare),
  });
  const corePorts = await listenOn(core, generator.bode ? BODE_PORTS : 1, options);
  const [corePort = 0] = corePorts;
  const portmapper = new Portmapper(corePorts, { access, memory, log });
  const mapping = await publish(portmapper, corePorts, options, log);
  return {
    corePort,
    portmapperPort: mapping?.port,
    close: async () => {
      await mapping?.withdraw();
      await core.close();
    },
  };
}

async function listenOn(
  core: TcpService,
  count: number,
  { host, vxi11Port }: Vxi11Options,
): Promise<number[]> {
  const ports: number[] = [];
  try {
    while (ports.length < count) {
      ports.push(await core.listen(host, vxi11Port && vxi11Port + ports.length, '--vxi11-port'));
    }
    return ports;
  } catch (error) {
    await core.close();
    throw error;
  }
}

/** Through our own portmapper, or else the system's. The rest of the daemon can do without. */
async function publish(
  portmapper: Portmapper,
  [corePort = 0, ...otherPorts]: number[],
  { host, portmapperPort }: Vxi11Options,
  log: Log,
): Promise<{ port: number; withdraw: () => Promise<unknown> } | undefined> {
  let refusal: unknown;
  try {
    return {
      port: await portmapper.listen(host, portmapperPort),
      withdraw: () => portmapper.close(),
    };
  } catch (error) {
    refusal = error;
  }
  try {
    const local = isWildcard(host) ? '127.0.0.1' : host;
    const withdraw = await registerWithRpcbind(local, portmapperPort, corePort);
    log.info('VXI-11 is registered with rpcbind.');
    if (otherPorts.length > 0)
      log.warn(
        'rpcbind gives out only one port, and an SDS800X HD needs several. Stop rpcbind for it.',
      );
    return { port: portmapperPort, withdraw };
  } catch (error) {
    const isTaken = refusal instanceof SiggendError && systemCodeOf(refusal.cause) === 'EADDRINUSE';
    const also = isTaken ? ` Registering with it failed too: ${messageOf(error)}.` : '';
    log.error(
      `VISA will not find TCPIP::host::INSTR. ${messageOf(refusal)}${also} ` +
        `The VXI-11 core channel itself is on port ${corePort}.`,
    );
    return undefined;
  }
}
