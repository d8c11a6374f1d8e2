// One client for each protocol, behind the same few verbs, so that a rule can be tried on all.
import { openHislip } from './hislip-client.js';
import { openLink } from './vxi11-client.js';

function overScpi(query, close) {
  const outcome = async (command) => {
    const error = await query(`${command};:SYST:ERR?`);
    return error.startsWith('0,') ? 'ok' : { refused: parseInt(error) === -203, text: error };
  };
  return {
    query,
    vanish: close,
    signIn: (token) => outcome(`SYST:PASS "${token}"`),
    port: async () => Number(await query('DIG?')),
    setPort: (port) => outcome(`DIG ${port}`),
    switch: (on) => outcome(`OUTP ${Number(on)}`),
    save: () => outcome('*SAV 1'),
    recall: (name) => outcome(`*RCL "${name}"`),
    abort: () => outcome('ABOR'),
    trigger: () => outcome('*TRG'),
    lock: async (failSafe) => (await query(`SYST:LOCK:FAIL ${Number(failSafe)};REQ?;*CLS`)) === '1',
    release: () => outcome('SYST:LOCK:REL'),
    breakLock: () => outcome('SYST:LOCK:BRE'),
  };
}

async function lastOutcome(query) {
  const text = await query('SYST:ERR?');
  return text.startsWith('0,') ? 'ok' : { refused: text.startsWith('-203'), text };
}

export const PROTOCOLS = {
  async http(_t, daemon) {
    const headers = {};
    const send = (...args) => daemon.request(args[0], args[1], args[2], headers);
    const outcome = async (...args) => {
      const { status, body } = await send(...args);
      return status === 200 ? 'ok' : { refused: [401, 423].includes(status), text: body.detail };
    };
    return {
      vanish: () => send('POST', 'lock', { leaseSeconds: 0.1 }),
      signIn: (token) => ((headers.authorization = `Bearer ${token}`), outcome('GET', 'state')),
      port: async () => (await send('GET', 'state')).body.settings?.port,
      setPort: (port) => outcome('PATCH', 'settings', { port }),
      switch: (output) => outcome('PATCH', 'settings', { output }),
      save: () => outcome('PUT', 'presets/1'),
      recall: (name) => outcome('POST', `presets/${name}/recall`),
      abort: () => outcome('DELETE', 'sequence'),
      trigger: () => outcome('POST', 'sequence/trigger'),
      async lock(outputOffOnLoss) {
        const { body } = await send('POST', 'lock', { outputOffOnLoss });
        if (body.lease) headers['siggend-lease'] = body.lease;
        return Boolean(body.lease);
      },
      release: () => outcome('DELETE', 'lock').finally(() => delete headers['siggend-lease']),
      breakLock: () => outcome('DELETE', 'lock?force=true'),
    };
  },

  async scpi(_t, daemon) {
    const { query, socket } = await daemon.scpi();
    return overScpi(query, () => socket.resetAndDestroy());
  },

  async hislip(t, daemon) {
    const client = await openHislip(t, daemon.hislipPort);
    return {
      ...overScpi(client.query, client.close),
      async lock(failSafe) {
        client.write(`SYST:LOCK:FAIL ${Number(failSafe)}`);
        return (await client.lock().finally(() => client.write('*CLS'))) === 1;
      },
      release: async () => ((await client.unlock()) === 1 ? 'ok' : 'no lock'),
      trigger: () => (client.trigger(), lastOutcome(client.query)),
    };
  },

  async vxi11(t, daemon) {
    const link = await openLink(t, daemon.vxi11.corePort);
    return {
      ...overScpi(link.query, () => link.socket.destroy()),
      async lock(failSafe) {
        await link.write(`SYST:LOCK:FAIL ${Number(failSafe)}`);
        return (await link.lock().finally(() => link.write('*CLS'))) === 0;
      },
      release: async () => ((await link.unlock()) === 0 ? 'ok' : 'no lock'),
      trigger: async () => (await link.trigger(), lastOutcome(link.query)),
    };
  },
};
