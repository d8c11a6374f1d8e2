// RFC 1833, version 2: tells VISA which port the core channel is on, and answers its discovery.
import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import ipaddr from 'ipaddr.js';
import { listenFailure } from '../../base/listen.js';
import { Peer } from '../peer.js';
import { TcpService, type TcpServiceOptions } from '../tcp-service.js';
import { CORE_PROGRAM, VXI11_VERSION } from './channels.js';
import { answer, type Program, serveCalls } from './rpc.js';

export const PORTMAPPER = { program: 100_000, version: 2, getPort: 3, dump: 4 };
export const TCP = 6;
const FLAG = '--portmapper-port';

function portmapperProgram(corePort: number): Program {
  const mapping = [CORE_PROGRAM, VXI11_VERSION, TCP];
  return {
    number: PORTMAPPER.program,
    version: PORTMAPPER.version,
    procedures: {
      [PORTMAPPER.getPort]: (args) => {
        const asked = [args.uint(), args.uint(), args.uint()];
        return [asked.every((value, index) => value === mapping[index]) ? corePort : 0];
      },
      [PORTMAPPER.dump]: () => [1, ...mapping, corePort, 0],
    },
  };
}

/** A socket that is bound to one address hears no broadcast, so the subnet's gets its own. */
function broadcastAddressOf(host: string): string | undefined {
  const own = Object.values(networkInterfaces())
    .flat()
    .find((entry) => entry?.address === host && entry.family === 'IPv4' && !entry.internal);
  const broadcast = own?.cidr && ipaddr.IPv4.broadcastAddressFromCIDR(own.cidr).toString();
  return broadcast && broadcast !== host ? broadcast : undefined;
}

export class Portmapper {
  private readonly programs: Program[];
  private readonly tcp: TcpService;
  private readonly udp: Socket[] = [];

  constructor(
    corePort: number,
    private readonly options: Omit<TcpServiceOptions, 'name' | 'serve'>,
  ) {
    this.programs = [portmapperProgram(corePort)];
    const serve: TcpServiceOptions['serve'] = (socket) =>
      serveCalls(new Peer(socket), this.programs);
    this.tcp = new TcpService({ ...options, name: 'portmapper', serve });
  }

  async listen(host: string, wantedPort: number): Promise<number> {
    try {
      const port = await this.tcp.listen(host, wantedPort, FLAG);
      const broadcast = broadcastAddressOf(host);
      for (const address of broadcast ? [host, broadcast] : [host]) await this.bind(address, port);
      return port;
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  async close(): Promise<void> {
    for (const socket of this.udp.splice(0)) socket.close();
    await this.tcp.close();
  }

  private async bind(address: string, port: number): Promise<void> {
    const { access, log } = this.options;
    // Daemons on different addresses of one subnet share its broadcast address.
    const reuseAddr = this.udp.length > 0;
    const socket = createSocket({ type: isIPv6(address) ? 'udp6' : 'udp4', reuseAddr });
    this.udp.push(socket);
    await once(socket.bind(port, address), 'listening').catch((cause: unknown) => {
      throw listenFailure(cause, address, port, FLAG);
    });
    socket.on('error', (error) => log.debug(`portmapper: ${error.message}`));
    socket.on('message', (message, peer) => {
      if (peer.port === 0 || !access.admits(peer.address)) return;
      void answer(message, this.programs).then((reply) => {
        // From the first socket, whose address is the one to connect to.
        if (reply) this.udp[0]?.send(reply, peer.port, peer.address);
      });
    });
  }
}
