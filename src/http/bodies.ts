import type { FastifyInstance, FastifyRequest } from 'fastify';
import { messageOf, SiggendError } from '../base/error.js';
import { decodeText } from '../base/text.js';

export const MAX_BODY_BYTES = 16 * 1024;
/** For each route that takes more than that. */
const MAX_LARGE_BODIES = 4;

/**
 * Reads every body in this scope with `parse`, whatever its Content-Type says: `curl -d` and
 * LabVIEW's HTTP VIs both call JSON a form.
 */
export function parseBodies(
  scope: FastifyInstance,
  parse: (text: string, request: FastifyRequest, bytes: Buffer) => unknown,
): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser(
    '*',
    { parseAs: 'buffer' },
    async (request: FastifyRequest, body: Buffer) =>
      Promise.resolve(parse(decodeText(body), request, body)),
  );
}

export function parseJson(text: string): unknown {
  if (text.trim() === '') return undefined;
  try {
    return JSON.parse(text);
  } catch (cause) {
    const hasComma = /:\s*-?\d+,\d/.test(text);
    throw new SiggendError('invalid', `The body is not JSON: ${messageOf(cause)}.`, {
      remedy: hasComma ? 'JSON takes a decimal point, not a comma.' : undefined,
    });
  }
}

/** A `preValidation` hook for routes whose every field is optional, and so may have no body. */
export function allowNoBody(request: FastifyRequest, _reply: unknown, done: () => void): void {
  request.body ??= {};
  done();
}

/** Bounds the memory that large bodies can take, by refusing more of them before they are read. */
export function limitLargeBodies(scope: FastifyInstance): void {
  let open = 0;
  scope.addHook('onRequest', (request, reply, done) => {
    const { 'content-length': length, 'transfer-encoding': encoding } = request.headers;
    if (encoding !== undefined || Number(length) > MAX_BODY_BYTES) {
      if (open >= MAX_LARGE_BODIES) {
        throw new SiggendError(
          'queue-full',
          `${MAX_LARGE_BODIES} large requests of this kind are under way.`,
        );
      }
      open++;
      reply.raw.once('close', () => open--);
    }
    done();
  });
}
