import { EventEmitter } from 'node:events';
import { isBareOff, isKeying, isOff, isOn, isOneOf, isRunning } from './requests.js';

const STILL_OWED = ['offline', 'unconfirmed'];

/**
 * Who has asked for RF, and whether that still stands. A request for it stands until it is refused
 * or a veto comes after it. Emits 'veto'.
 */
export class Consent extends EventEmitter {
  /** The start of the keying sequence that runs. */
  keying;

  #requests = new Set();
  #vetoes = [];
  #retiredAt = new Map();
  /** Requests whose daemon died before it could answer. They may have been carried out. */
  #orphans = new WeakSet();

  constructor(world) {
    super();
    this.world = world;
    world.on('ask', (request) => this.#asked(request));
    world.on('answer', (request) => this.#answered(request));
    world.on('state', () => this.#follow());
    world.on('stopping', (how) => this.#ending(how === 'stop' ? 'a stop' : 'a fatal error'));
    world.on('death', (wasKilled) => this.#died(wasKilled));
    world.on('birth', () => {
      if (world.isOriginal && !world.flags.resumeOutput) this.veto('a start without resuming');
    });
  }

  /** Whether the daemon may switch on now. */
  get maySwitchOn() {
    return this.#standing.length > 0;
  }

  /** The same, except between the marks of a keying sequence. */
  get mayBeOn() {
    const isSpace = (request) => request === this.keying && !this.world.state.settings.output;
    return this.#standing.some((request) => !isSpace(request));
  }

  /** What guards the output, if anything does. A guard that is being set or lifted may not. */
  get guard() {
    const { world } = this;
    const isSettled = (...kinds) => !world.isPending(isOneOf(...kinds));
    const { lock, watchdog } = world.state;
    if (this.keying) return 'keying';
    if (lock?.outputOffOnLoss && isSettled('take', 'renew', 'release')) return 'a fail-safe lock';
    if (watchdog.enabled && isSettled('watchdog')) return 'the watchdog';
    return undefined;
  }

  /**
   * Ends all that was asked for before `order`. `isStored` says whether a daemon that is killed
   * now has had the chance to leave word of it.
   */
  veto(reason, { order = this.world.nextOrder(), isStored = () => true } = {}) {
    const { world } = this;
    if (world.isOn && this.maySwitchOn) {
      world.saw(`RF ended by ${reason}`);
      if (!world.isPlugged) world.saw('off owed while unplugged');
      if (world.disk.isFull) world.saw('off owed on a full disk');
    }
    this.#vetoes.push({ order, isStored });
    this.emit('veto');
  }

  get #standing() {
    const last = this.#vetoes.reduce((latest, { order }) => Math.max(latest, order), 0);
    return [...this.#requests].filter(({ order }) => order > last);
  }

  #asked(request) {
    const { world } = this;
    if (isBareOff(request)) this.#vetoFor(request);
    if ((isOn(request) || isKeying(request)) && !world.life.isStopping) this.#requests.add(request);
  }

  #answered(request) {
    const { kind, outcome, order, client } = request;
    if (isOff(request) && !isBareOff(request) && ['ok', ...STILL_OWED].includes(outcome)) {
      this.#vetoFor(request);
    }
    if (outcome !== 'ok') return void this.#requests.delete(request);

    if (kind === 'start') this.keying = isKeying(request) ? request : undefined;
    for (const start of [...this.#requests].filter(isKeying)) {
      const runs = start === this.keying;
      const isAborted = kind === 'abort' && (runs || this.world.life.pending.has(start));
      const isLockedOut = kind === 'take' && runs && start.client !== client;
      if ((isAborted || isLockedOut) && start.order < order) this.#requests.delete(start);
    }
    this.#follow();
  }

  #vetoFor(request) {
    const { world } = this;
    const since = world.now;
    const isStored = () =>
      request.outcome === 'ok' || (request.outcome && world.now - since > world.disk.storingMs);
    this.veto('a client', { order: request.order, isStored });
  }

  #follow() {
    const { connection, settings, sequence } = this.world.state;
    const { keying } = this;
    if (keying && !isRunning(sequence)) {
      this.keying = undefined;
      if (sequence.status !== 'done') {
        this.veto('keying cut short', { order: this.#afterAnswered() });
      }
    }
    // Once the daemon shows the output as off, it takes a new request to have it on again.
    if (connection !== 'ready' || settings.output) return;
    for (const request of this.#requests) {
      if (!this.#isPast(request) || request === this.keying) continue;
      this.#requests.delete(request);
      this.#retiredAt.set(request, this.world.now);
    }
  }

  #isPast(request) {
    return request.outcome !== undefined || this.#orphans.has(request);
  }

  /** An order that lies after the requests that were carried out, but before any that wait. */
  #afterAnswered() {
    const past = [...this.#requests].filter((request) => this.#isPast(request));
    return Math.max(0, ...past.map(({ order }) => order)) + 0.5;
  }

  #ending(how) {
    if (this.guard) this.veto(`${how} under ${this.guard}`);
  }

  #died(wasKilled) {
    const { now, disk } = this.world;
    if (wasKilled) {
      // An off does not wait for the disk, so a kill may undo one that has had no answer yet.
      for (const [request, at] of this.#retiredAt) {
        if (now - at < disk.storingMs) this.#requests.add(request);
      }
      this.#vetoes = this.#vetoes.filter(({ isStored }) => isStored());
      this.#ending('a kill');
    }
    this.#requests = new Set(this.#standing);
    this.#vetoes = [];
    this.#retiredAt.clear();
    this.keying = undefined;
    for (const request of this.world.life.pending) {
      if (isKeying(request)) this.#requests.delete(request);
      else this.#orphans.add(request);
    }
  }
}
