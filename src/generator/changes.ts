import { SiggendError } from '../base/error.js';
import type { Board } from '../board/board.js';
import type { Driver } from '../board/driver.js';
import { applySettings, type Settings, settingsOf, type Setup } from '../kiss/settings.js';
import type { Scales } from '../kiss/units.js';
import type { Asked, Coupling } from './coupling/coupling.js';
import type { Interlock } from './interlock/interlock.js';
import type { Watchdog } from './interlock/watchdog.js';
import type { Access } from './sharing/access.js';
import type { Actor, Client } from './sharing/client.js';
import type { Lock } from './sharing/lock.js';
import type { State, StatusFields } from './state.js';

/** Some settings, or else a whole setup. */
export interface Change {
  settings?: Partial<Settings>;
  setup?: Setup;
  /** The coupled values that it stands for. */
  asked?: Asked;
  /** To publish along with it. */
  fields?: Partial<StatusFields>;
}

interface Parts {
  scales: Scales;
  driver: Driver;
  access: Access;
  lock: Lock;
  interlock: Interlock;
  watchdog: Watchdog;
  coupling: Coupling;
}

/** The way of every change: permission, the queue, validation, the interlock, the board. */
export class Changes {
  /** The settings that a running sequence drives, which clients must leave alone. */
  reserved: ReadonlySet<keyof Settings> = new Set();

  constructor(private readonly parts: Parts) {}

  /** Throws unless the client may make changes now. */
  permit(client: Client): void {
    const { access, interlock, lock } = this.parts;
    access.checkHasToken(client);
    interlock.checkNotStopping();
    lock.check(client);
  }

  /** Waits for the client's turn at the board, and checks its permission again then. */
  async inTurn<Result>(
    client: Client,
    work: (board: Board) => Promise<Result>,
    urgent = false,
  ): Promise<Result> {
    this.permit(client);
    const job = async (board: Board): Promise<Result> => {
      await board.verifyIfHeardFrom();
      this.permit(client);
      return work(board);
    };
    return this.parts.driver.run(client.lane ?? client.id, job, { urgent });
  }

  /** For a change that does not involve the board. */
  async offBoard<Result>(client: Client, work: () => Result | Promise<Result>): Promise<Result> {
    this.permit(client);
    const result = await work();
    this.parts.watchdog.feed();
    return result;
  }

  async set(client: Client, settings: Partial<Settings>): Promise<State> {
    if (settings.output !== false) return this.make(client, () => ({ settings }));
    if (Object.keys(settings).length > 1) return this.setAndSwitchOff(client, settings);
    this.parts.access.checkHasToken(client);
    return this.parts.interlock.switchOff(client.actor);
  }

  /** `changeFor` is given the setup in force when the change's turn comes. */
  async make(client: Client, changeFor: (setup: Setup) => Change): Promise<State> {
    const { epoch } = this.parts.interlock;
    const { state, wasOn } = await this.inTurn(client, async (board) => {
      const change = changeFor(board.setup);
      this.checkUnreserved(board.setup, change);
      this.parts.watchdog.feed();
      const wasOn = board.setup.registers.T === 1;
      return { wasOn, state: await this.apply(board, change, client.actor, epoch) };
    });
    await this.stored(!wasOn && state.settings?.output === true);
    return state;
  }

  /** From a queue job. `epoch` is the interlock's from when the change was asked for. */
  async apply(board: Board, change: Change, by: Actor, epoch: number): Promise<State> {
    const { interlock, coupling } = this.parts;
    const held = board.setup;
    const wanted = this.setupAfter(held, change);
    const asksForOn = change.settings?.output === true || wanted.registers.T > held.registers.T;
    if (asksForOn) await interlock.checkMayGoOn(epoch);

    const outcome = await board.apply(wanted);
    if (outcome.failure) {
      if (outcome.confirmation) interlock.publish(outcome.confirmation, by);
      throw outcome.failure;
    }
    const altered = this.alteredFields(held, wanted);
    const { settings = {}, asked, fields } = change;
    coupling.follow((field) => field in settings || altered.includes(field), asked);
    return interlock.publish(outcome.confirmation, by, fields);
  }

  /** The rest of the change keeps its place in the queue, but its off does not wait. */
  private async setAndSwitchOff(client: Client, settings: Partial<Settings>): Promise<State> {
    const { access, lock, interlock, driver } = this.parts;
    access.checkHasToken(client);
    lock.check(client);
    if (driver.isReady) this.setupAfter(driver.require().setup, { settings });
    if (driver.isReady && driver.queueDepth === 0) interlock.owe({ by: client.actor });
    else void interlock.switchOff(client.actor).catch(() => undefined); // the job below fails too

    const job = async (board: Board): Promise<State> => {
      await board.checkBeforeOff();
      const state = await this.apply(board, { settings }, client.actor, interlock.epoch);
      await board.storeOff();
      return state;
    };
    return this.inTurn(client, job, true).finally(() => this.stored(false));
  }

  /** Resolves once a restart would take the change up. The disk never holds up the queue. */
  private async stored(hasSwitchedOn: boolean): Promise<void> {
    const { interlock, driver } = this.parts;
    const { record } = driver;
    // A restart would take a board in its power-up state for one that has lost its settings.
    const isAmbiguous = record.lastKnown && record.isPowerUpState(record.lastKnown.registers);
    if (hasSwitchedOn || isAmbiguous) await record.file.flush();
    await interlock.stored();
  }

  /** Throws unless all of the change is legal. */
  private setupAfter(held: Setup, { settings = {}, setup }: Change): Setup {
    return setup ?? applySettings(held, settings, this.parts.scales);
  }

  private alteredFields(held: Setup, wanted: Setup): string[] {
    const after: Record<string, unknown> = { ...settingsOf(wanted, this.parts.scales) };
    return Object.entries(settingsOf(held, this.parts.scales))
      .filter(([field, value]) => after[field] !== value)
      .map(([field]) => field);
  }

  private checkUnreserved(held: Setup, change: Change): void {
    const altered = this.alteredFields(held, this.setupAfter(held, change));
    const field = [...this.reserved].find((name) => altered.includes(name));
    if (!field) return;
    throw new SiggendError('conflict', `A sequence is under way, and it drives ${field}.`, {
      remedy: 'Abort it first.',
      field,
    });
  }
}
