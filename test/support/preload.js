// Faults for a spawned daemon, put in with `node --import`.

/** Options for `spawnDaemon` that run `code` in the daemon before its own. */
export function preloading(code, env = {}) {
  const NODE_OPTIONS = `--import=data:text/javascript,${encodeURIComponent(code)}`;
  return { env: { ...process.env, NODE_OPTIONS, ...env } };
}

/** A signal that does nothing by itself. */
export const CUE = 'SIGURG';

/** Code that runs `fault` when the daemon gets `CUE`. */
export const onCue = (fault) => `process.on('${CUE}', () => { ${fault} });`;

export const WITHOUT_KOFFI = `
  import Module from 'node:module';
  const { require } = Module.prototype;
  Module.prototype.require = function (id) {
    if (id === 'koffi') throw new Error('There is no build for this platform');
    return require.call(this, id);
  };`;
