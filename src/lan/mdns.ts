import { existsSync, readFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import ciao from '@homebridge/ciao';
import { messageOf } from '../base/error.js';
import { isWildcard, shortHostname } from '../base/host.js';
import type { Log } from '../base/log.js';
import { SIGGEND_VERSION } from '../base/package.js';
import type { Generator } from '../generator/generator.js';

const INTERFACE_TABLE = '/proc/net/dev';

export interface Announcement {
  host: string;
  /** By service type, as in `_scpi-raw._tcp`. */
  ports: { 'scpi-raw': number; hislip?: number; 'vxi-11'?: number; http?: number; https?: number };
}

/** Not the machine's own name, which Avahi answers for and would fight over. */
export function mdnsHostname(scpiPort: number): string {
  return `siggend-${shortHostname().slice(0, 32)}-${scpiPort}`.toLowerCase();
}

/** ciao's own search misses any interface that `ip` shows with an @, such as a VLAN or a veth. */
function interfaceNames(): string[] {
  // Unlike Node's list, this has the interfaces that are still waiting for an address.
  const table = existsSync(INTERFACE_TABLE) ? readFileSync(INTERFACE_TABLE, 'utf8') : '';
  return table.match(/[^\s:]+(?=:)/g) ?? Object.keys(networkInterfaces());
}

/** Announces the services until the result is called. */
export function announce(
  generator: Generator,
  { host, ports }: Announcement,
  log: Log,
): () => Promise<void> {
  const name = mdnsHostname(ports['scpi-raw']);
  const responder = ciao.getResponder({ interface: isWildcard(host) ? interfaceNames() : host });
  // The keys that instrument browsers show, which are the fields of *IDN?.
  const text = (emulated: boolean): Record<string, string> => ({
    txtvers: '1',
    Manufacturer: 'ZL1BPU',
    Model: 'siggend',
    SerialNumber: emulated ? 'EMULATED' : '0',
    FirmwareVersion: SIGGEND_VERSION,
  });

  let { emulated } = generator.state;
  const services = Object.entries<number | undefined>(ports).flatMap(([type, port]) =>
    port === undefined
      ? []
      : responder.createService({
          name,
          // ciao takes two services with one host name for a conflict, even if both are its own.
          hostname: type.startsWith('http') ? name : `${name}-${type}`,
          type,
          port,
          txt: text(emulated),
          restrictedAddresses: isWildcard(host) ? undefined : [host],
          disabledIpv6: host === '0.0.0.0',
        }),
  );
  for (const service of services) {
    service.on('name-change', (other) => log.warn(`mDNS: ${name} is taken, so this is ${other}.`));
  }
  Promise.all(services.map((service) => service.advertise())).then(
    () => log.info(`mDNS announces ${name}.local.`),
    (error: unknown) => log.error(`mDNS cannot announce ${name}: ${messageOf(error)}`),
  );
  const unsubscribe = generator.onChange(({ state }) => {
    if (state.emulated === emulated) return;
    emulated = state.emulated;
    for (const service of services) service.updateTxt(text(emulated));
  });
  return () => {
    unsubscribe();
    return responder.shutdown();
  };
}
