import { SiggendError } from '../../base/error.js';
import { Type } from '../../base/schema.js';
import { utf16Of } from '../../base/text.js';
import { LineSplitter, MAX_LINE_BYTES } from '../../scpi/lines.js';
import { MAX_REPLY_BYTES, ScpiSession } from '../../scpi/session.js';
import { limitLargeBodies, parseBodies } from '../bodies.js';
import { CHANGE_PROBLEMS, problems, sendProblem } from '../problems.js';
import { type Api, clientOf, type RouteContext } from '../route-context.js';

const Replies = Type.String({ examples: ['+1.37499968210856E+05\n'] });

export function scpiRoutes(api: Api, { generator }: RouteContext): void {
  // One character for each byte, since a block's length counts bytes.
  parseBodies(api, (text, _request, bytes) =>
    (utf16Of(bytes) ? Buffer.from(text) : bytes).toString('latin1'),
  );
  limitLargeBodies(api);
  api.post(
    '/scpi',
    {
      bodyLimit: MAX_LINE_BYTES,
      schema: {
        tags: ['SCPI'],
        operationId: 'runScpi',
        summary: 'Run SCPI messages, one a line.',
        description:
          'Each request is a connection of its own. If errors are left in its queue at the end, ' +
          'the answer is a problem with the status of the first, and with `errors` and `replies`.',
        consumes: ['text/plain'],
        body: Type.String({ examples: ['FREQ 137.5 KHZ;FREQ?'] }),
        response: {
          200: {
            description: 'One line for each message with a query.',
            content: { 'text/plain': { schema: Replies } },
          },
          ...CHANGE_PROBLEMS,
          ...problems(404),
        },
      },
    },
    async (request, reply) => {
      const session = new ScpiSession(generator, clientOf(request), request.log);
      // Node ends a half-closed HTTP connection too, so that client is as lost as one that resets.
      reply.raw.once('close', () => session.drop());
      let replies = '';
      try {
        for (const line of new LineSplitter('message').whole(Buffer.from(request.body, 'latin1'))) {
          if (request.socket.destroyed) session.drop();
          const answer = await session.execute(line);
          if (answer !== undefined) replies += `${answer}\n`;
          if (replies.length > MAX_REPLY_BYTES) {
            throw new SiggendError('too-large', `The replies may take ${MAX_REPLY_BYTES} bytes.`);
          }
        }
      } finally {
        session.close();
      }
      const [first] = session.status.errors;
      if (!first) return reply.type('text/plain; charset=utf-8').send(replies);
      const errors = session.status.errors.map((error) => error.format());
      return sendProblem(reply, new SiggendError(first.code, first.describe()), {
        errors,
        replies,
      });
    },
  );
}
