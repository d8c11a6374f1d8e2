import { SiggendError } from '../base/error.js';

export const QUEUE_LIMITS = { perClient: 64, total: 256 } as const;
const OWN_LANE = 'siggend';

interface Job {
  start(): Promise<void>;
  refuse: ((error: SiggendError) => void) | undefined;
}

export interface JobOptions {
  /** The daemon's own work: never refused, since there is only ever a little of it. */
  own?: boolean;
  /** It may go beyond the limits, by as much again. */
  urgent?: boolean;
}

/** Runs jobs one at a time. Lanes take turns, and the jobs of each lane keep their order. */
export class FairQueue {
  /** The one job that goes ahead of every lane. */
  private first: (Job & { done: Promise<void> }) | undefined;
  /** Each lane's waiting jobs, the next lane first. */
  private readonly lanes = new Map<string, Job[]>();
  private waiting = 0;
  private running = false;

  /** Jobs that wait or run. */
  get depth(): number {
    return this.waiting + Number(this.first !== undefined) + Number(this.running);
  }

  run<Result>(
    laneName: string,
    work: () => Promise<Result>,
    { own = false, urgent = false }: JobOptions = {},
  ): Promise<Result> {
    return new Promise((resolve, reject) => {
      const lane = this.lanes.get(laneName) ?? [];
      if (!own) this.checkRoom(lane.length, urgent ? 2 : 1);
      const start = async (): Promise<Result> => work();
      lane.push({ start: () => start().then(resolve, reject), refuse: own ? undefined : reject });
      this.lanes.set(laneName, lane);
      this.waiting++;
      if (!this.running) void this.drain();
    });
  }

  runOwn<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.run(OWN_LANE, work, { own: true });
  }

  /** Runs next, whatever waits. A second call before it has begun shares the same job. */
  runFirst(work: () => Promise<void>): Promise<void> {
    if (this.first) return this.first.done;
    let job: Job | undefined;
    const done = new Promise<void>((resolve, reject) => {
      job = { start: () => work().then(resolve, reject), refuse: reject };
    });
    this.first = job && { ...job, done };
    if (!this.running) void this.drain();
    return done;
  }

  refuseFirst(error: SiggendError): void {
    this.first?.refuse?.(error);
    this.first = undefined;
  }

  /** Fails the lanes' waiting jobs, so that none runs long after it was asked for. */
  refuseWaiting(error: SiggendError): void {
    for (const lane of this.lanes.values()) {
      for (const job of lane.splice(0)) {
        if (job.refuse) {
          job.refuse(error);
          this.waiting--;
        } else {
          lane.push(job);
        }
      }
    }
  }

  private checkRoom(laneLength: number, allowance: number): void {
    const { perClient, total } = QUEUE_LIMITS;
    if (laneLength < perClient * allowance && this.waiting < total * allowance) return;
    const limits = `${perClient} changes for one client, ${total} in all`;
    throw new SiggendError('queue-full', `The queue is full (${limits}).`, {
      remedy: 'Wait for each reply before sending the next change.',
    });
  }

  private async drain(): Promise<void> {
    this.running = true;
    while (this.first ?? this.lanes.size > 0) {
      const { first } = this;
      this.first = undefined;
      await (first ? first.start() : this.serveNextLane());
    }
    this.running = false;
  }

  private async serveNextLane(): Promise<void> {
    const [next] = this.lanes;
    if (!next) return;
    const [name, lane] = next;
    const job = lane.shift();
    if (job) {
      this.waiting--;
      await job.start();
    }
    this.lanes.delete(name);
    if (lane.length > 0) this.lanes.set(name, lane);
  }
}
