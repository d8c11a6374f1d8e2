import { SiggendError } from '../../base/error.js';
import { type Static, Type } from '../../base/schema.js';
import type { Plan } from '../../generator/sequence/plan.js';
import { limitLargeBodies, parseBodies } from '../bodies.js';
import { CHANGE_PROBLEMS, problems } from '../problems.js';
import { type Api, clientOf, type RouteContext } from '../route-context.js';
import { nullable, SequenceProgress, settingFields } from '../schemas.js';
import {
  labelsOf,
  MAX_SEQUENCE_BYTES,
  parseSequence,
  SequenceBody,
  SequenceQuery,
} from '../sequence-body.js';

const tags = ['Sequences'];
const takesSequence = {
  consumes: ['application/json', 'text/csv'],
  querystring: SequenceQuery,
  body: SequenceBody,
};

const ProgressReply = Type.Object(
  { sequence: nullable(SequenceProgress) },
  { description: 'The sequence that runs, or ran last.' },
);

const Points = Type.Object(
  {
    points: Type.Array(
      Type.Partial(Type.Object({ ...settingFields, dwellSeconds: Type.Number() })),
    ),
  },
  { description: 'The points, with the frequencies that the board would really produce.' },
);

function pointsOf({ steps }: Plan): Static<typeof Points> {
  const points = Array.from({ length: steps.length }, (_, index) => {
    const { change, dwellMs } = steps.get(index);
    return { ...change, dwellSeconds: dwellMs / 1000 || undefined };
  });
  return { points };
}

export function sequenceRoutes(api: Api, { generator }: RouteContext): void {
  const { sequencer } = generator;
  const progress = (): Static<typeof ProgressReply> => ({ sequence: generator.state.sequence });
  parseBodies(api, parseSequence);
  limitLargeBodies(api);

  api.post(
    '/sequence',
    {
      bodyLimit: MAX_SEQUENCE_BYTES,
      schema: {
        ...{ tags, operationId: 'startSequence', ...takesSequence },
        summary: 'Check a sequence whole, and start it.',
        description: 'Answers when the first point is set. Only its points can switch the output.',
        response: { 200: ProgressReply, ...CHANGE_PROBLEMS },
      },
    },
    async (request) => {
      await sequencer.start(clientOf(request), request.body, labelsOf(request));
      return progress();
    },
  );

  api.post(
    '/sequence/check',
    {
      bodyLimit: MAX_SEQUENCE_BYTES,
      schema: {
        ...{ tags, operationId: 'checkSequence', ...takesSequence },
        summary: 'Check a sequence and give its points, without starting it.',
        response: { 200: Points, ...problems(409, 503) },
      },
    },
    async (request) => pointsOf(await sequencer.check(request.body, labelsOf(request))),
  );

  api.get(
    '/sequence',
    {
      schema: {
        tags,
        operationId: 'getSequence',
        summary: 'Its progress.',
        response: { 200: ProgressReply },
      },
    },
    progress,
  );

  api.get(
    '/sequence/points',
    {
      schema: {
        ...{ tags, operationId: 'getSequencePoints', summary: 'Its points.' },
        response: { 200: Points, ...problems(404) },
      },
    },
    () => {
      if (!sequencer.plan) throw new SiggendError('not-found', 'No sequence has been started.');
      return pointsOf(sequencer.plan);
    },
  );

  api.post(
    '/sequence/trigger',
    {
      schema: {
        ...{ tags, operationId: 'triggerSequence' },
        summary: 'Go to the next point. Answers when the board has confirmed it.',
        response: { 200: ProgressReply, ...CHANGE_PROBLEMS },
      },
    },
    async (request) => {
      await sequencer.trigger(clientOf(request));
      return progress();
    },
  );

  api.delete(
    '/sequence',
    {
      schema: {
        ...{
          tags,
          operationId: 'abortSequence',
          summary: 'Abort it. What is set stays set, but keying ends off.',
        },
        response: { 200: ProgressReply, ...problems(409, 423, 503, 504) },
      },
    },
    async (request) => {
      await sequencer.abort(clientOf(request));
      return progress();
    },
  );
}
