// What clients and bad luck may do. Each act is given the scene, and none waits for an answer.

/** Any two are far enough apart that a frequency shows who asked for it. */
const anyFrequency = ({ between }) => Math.round(between(100, 3000)) * 100;

function change(scene, settings, client = scene.someone()) {
  scene.world.ask(client, 'change', settings, (it) => it.changeSettings(client, settings));
}

/** An act that calls `partOf(generator)[method](client, details)`. */
function calling(kind, partOf, method, detailsOf) {
  return (scene, client = scene.someone()) => {
    const details = detailsOf?.(scene, client);
    scene.world.ask(client, kind, details, (it) => partOf(it)[method](client, details));
  };
}
const itself = (generator) => generator;
const lock = (generator) => generator.lock;
const sequencer = (generator) => generator.sequencer;

function anyTerms({ chance, between }, client) {
  const lease = client.lease && { leaseSeconds: Math.round(between(2, 60)) / 10 };
  return { outputOffOnLoss: chance(0.7), ...lease };
}

function anySequence(scene) {
  const { chance, pick } = scene;
  const keys = chance(0.6);
  const points = Array.from({ length: pick([2, 3, 4]) }, () => ({
    frequencyHz: anyFrequency(scene),
    ...(keys && chance(0.9) && { output: chance(0.6) }),
  }));
  const stepping = chance(0.3) ? { stepBy: 'trigger' } : { dwellSeconds: pick([0.2, 0.5, 1, 60]) };
  return { points, ...stepping, repeat: pick([1, 1, 2, 0]), acceptEepromWear: true };
}

function anyWatchdog({ chance, pick }) {
  return { enabled: chance(0.65), ...(chance(0.9) && { delaySeconds: pick([1, 2, 4]) }) };
}

const on = (scene, client) =>
  change(
    scene,
    { output: true, ...(scene.chance(0.5) && { frequencyHz: anyFrequency(scene) }) },
    client,
  );
const off = (scene) => change(scene, { output: false }, scene.anyone());
const tune = (scene, client) => change(scene, { frequencyHz: anyFrequency(scene) }, client);
const take = calling('take', lock, 'take', anyTerms);
const breakLock = calling('break', lock, 'break');
const start = calling('start', sequencer, 'start', anySequence);
const abort = calling('abort', sequencer, 'abort');
export const clear = calling('clear', itself, 'clearWatchdog');

/** The state does not say which of two starts it shows, so only one is asked for at a time. */
function startAlone(scene, begin = start) {
  if (!scene.world.isPending(({ kind }) => kind === 'start')) begin(scene);
}

/** Only a holder renews, or one who thinks that its lease still runs. */
function renew(scene) {
  const client = scene.someone();
  if (!client.lease && !scene.world.life.generator.lock.isHeldBy(client)) return;
  calling('renew', lock, 'renew', anyTerms)(scene, client);
}

function dwellLong(scene) {
  const request = () => ({ ...anySequence(scene), stepBy: 'time', dwellSeconds: 60 });
  startAlone(scene, calling('start', sequencer, 'start', request));
}

function backlog(scene) {
  const client = scene.someone();
  for (let count = 0; count < 6; count++) scene.pick([on, tune])(scene, client);
}

function takeDuringBacklog(scene) {
  backlog(scene);
  take(scene, scene.anyone());
}

function startAndAbort(scene) {
  startAlone(scene);
  abort(scene);
}

function leave(scene) {
  const client = scene.someone();
  scene.world.ask(client, 'leave', undefined, (it) => it.lock.leave(client));
  scene.replace(client);
}

function stop(how) {
  return ({ world }) => world.life.isStopping || world.stopDaemon(how);
}

const kill = ({ world }) => world.killDaemon();

function cutBoard({ world, outageMs }) {
  if (!world.isPowered) return;
  world.powerOff();
  world.clock.after(outageMs(), () => world.powerOn());
}

/** To the daemon, the Pi's losing power is a kill. */
function cutBoth(scene) {
  if (scene.world.life) scene.world.killDaemon('the Pi loses power');
  cutBoard(scene);
}

function unplug({ world, outageMs }) {
  if (!world.isPlugged) return;
  world.unplug();
  world.clock.after(outageMs(), () => world.plugIn());
}

function fillDisk({ world, between }) {
  if (world.disk.isFull) return;
  world.setDiskFull(true);
  world.clock.after(between(1000, 20_000), () => world.setDiskFull(false));
}

/** Each act with its weight. A story leaves out whole themes, so that the others go deeper. */
export const THEMES = {
  basics: [
    [12, on],
    [4, off],
    [1, (scene) => change(scene, { output: false, frequencyHz: anyFrequency(scene) })],
    [4, tune],
    [1, (scene) => change(scene, { mode: scene.pick(['sine', 'noise', 'burst']) })],
    [2, backlog],
    [2, calling('refresh', itself, 'refresh')],
  ],
  locks: [
    [7, (scene) => take(scene, scene.anyone())],
    [2, takeDuringBacklog],
    [2, renew],
    [3, calling('release', lock, 'release')],
    [2, breakLock],
    [2, leave],
  ],
  sequences: [
    [7, startAlone],
    [4, calling('trigger', sequencer, 'trigger')],
    [2, abort],
    [1, startAndAbort],
  ],
  watchdog: [
    [4, calling('watchdog', itself, 'setWatchdog', anyWatchdog)],
    [3, calling('feed', itself, 'feedWatchdog')],
    [3, clear],
  ],
  endings: [
    [2, stop('stop')],
    [2, stop('halt')],
    [3, kill],
  ],
  power: [
    [3, cutBoard],
    [2, cutBoth],
  ],
  cable: [[3, unplug]],
  disk: [[2, fillDisk]],
};

const oneOf =
  (...acts) =>
  (scene) =>
    scene.pick(acts)(scene);
const anyEnd = oneOf(stop('stop'), stop('halt'), kill, cutBoth);

/** Chains of acts that chance alone would seldom line up. Their timing is still left to it. */
export const PLOTS = [
  [on, stop('stop'), off, oneOf(cutBoard, cutBoth)],
  [on, stop('stop'), take, kill, cutBoth],
  [on, fillDisk, oneOf(tune, off), anyEnd],
  [on, unplug, off, anyEnd],
  [oneOf(take, startAlone), on, oneOf(unplug, tune), anyEnd],
  [on, off, kill],
  [take, on, oneOf(leave, breakLock), on],
  [on, dwellLong, anyEnd],
  [off, dwellLong, cutBoard],
  [off, dwellLong, cutBoard, tune, cutBoard],
  [off, cutBoard, off],
];

/** The acts that need no daemon. */
export const ACCIDENTS = new Set([cutBoard, cutBoth, unplug, fillDisk]);
