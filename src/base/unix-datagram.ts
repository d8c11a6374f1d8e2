// Node has no Unix datagram sockets. These numbers are Linux's, on ARM and x86 alike.
import { closeSync } from 'node:fs';
import { libc } from './libc.js';

const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const MSG_DONTWAIT = 0x40;

/** `address` is a path, or `@` and an abstract name. False if the message was not sent. */
export function sendDatagram(address: string, message: string): boolean {
  const system = process.platform === 'linux' ? libc() : undefined;
  if (!system) return false;
  const fd = system.socket(AF_UNIX, SOCK_DGRAM, 0);
  if (fd < 0) return false;
  // unix(7): an abstract name begins with a zero byte, and its length is exact.
  const family = new Uint8Array(Uint16Array.of(AF_UNIX).buffer);
  const to = Buffer.concat([family, Buffer.from(address.replace(/^@/, '\0'))]);
  const data = Buffer.from(message);
  const sent = system.sendto(fd, data, data.length, MSG_DONTWAIT, to, to.length);
  closeSync(fd);
  return sent === data.length;
}
