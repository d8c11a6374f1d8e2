// multipart/form-data, as `curl -F` and an HTML form send a file.
import type { Readable } from 'node:stream';
import { Busboy } from '@fastify/busboy';
import { messageOf, SiggendError } from '../../base/error.js';
import { nextTurn } from '../../base/turns.js';
import { tooLarge } from '../bodies.js';
import type { Upload } from './upload.js';

const LIMITS = { parts: 8, fieldSize: 64 };

/** Puts the one file into `upload`, and gives the fields that are among `optionNames`. */
export async function readForm(
  body: Readable,
  contentType: string,
  { upload, maxBytes, optionNames }: { upload: Upload; maxBytes: number; optionNames: string[] },
): Promise<Record<string, string>> {
  const options: Record<string, string> = {};
  const files: string[] = [];
  let failure: unknown;
  try {
    const form = new Busboy({
      headers: { 'content-type': contentType },
      limits: LIMITS,
      isPartAFile: (name = '') => !optionNames.includes(name),
    });
    const finished = new Promise((resolve) => form.on('finish', resolve).on('error', resolve));
    const fail = (error: unknown): void => void (failure ??= error);
    form.on('error', fail).on('partsLimit', () => fail(`it has over ${LIMITS.parts} parts`));
    form.on('field', (name, value) => (options[name] = value));
    form.on('file', (name, file) => {
      files.push(name);
      file.on('error', fail).on('data', (chunk: Buffer) => upload.append(chunk));
    });
    let bytes = 0;
    const chunks: AsyncIterable<Buffer> = body.iterator({ destroyOnReturn: false });
    for await (const chunk of chunks) {
      if ((bytes += chunk.length) > maxBytes) throw tooLarge(maxBytes);
      form.write(chunk);
      await nextTurn();
    }
    form.end();
    await finished;
  } catch (error) {
    if (error instanceof SiggendError) throw error;
    failure = error;
  }
  if (!failure && files.length === 1) return options;
  const cause = failure ? messageOf(failure) : `it has ${files.length} files`;
  throw new SiggendError('invalid', `The form cannot be read: ${cause}.`, {
    remedy: `Send one file, as with curl -F file=@plan.csv. Its other fields may be ${optionNames.join(', ')}.`,
  });
}
