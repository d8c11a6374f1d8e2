import type { FastifyInstance, FastifyRequest } from 'fastify';
import { messageOf, SiggendError } from '../base/error.js';
import { decodeText } from '../base/text.js';

export const MAX_BODY_BYTES = 16 * 1024;

const WINDOWS_QUOTING =
  'Write -d "{\\"output\\": false}", or put the JSON in a file and send -d @FILE.';
const JSON_HINTS: [RegExp, string][] = [
  [/^\s*'/, `cmd.exe passes single quotes on, and drops the double ones. ${WINDOWS_QUOTING}`],
  [/^\s*\{\s*\w+\s*:/, `Names need double quotes, which Windows' shells drop. ${WINDOWS_QUOTING}`],
  [/^\s*\{\s*'/, 'JSON takes double quotes, not single ones.'],
  [/:\s*-?\d+,\d/, 'JSON takes a decimal point, not a comma.'],
];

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

/** `what` begins the message if it is not JSON. */
export function parseJson(text: string, what = 'The body'): unknown {
  if (text.trim() === '') return undefined;
  try {
    return JSON.parse(text);
  } catch (cause) {
    const remedy = JSON_HINTS.find(([pattern]) => pattern.test(text))?.[1];
    throw new SiggendError('invalid', `${what} is not JSON: ${messageOf(cause)}.`, { remedy });
  }
}

/** A `preValidation` hook for routes whose every field is optional, and so may have no body. */
export function allowNoBody(request: FastifyRequest, _reply: unknown, done: () => void): void {
  request.body ??= {};
  done();
}

export function tooLarge(maxBytes: number): SiggendError {
  return new SiggendError('too-large', `The body may have at most ${maxBytes} bytes.`);
}
