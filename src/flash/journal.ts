import { type Static, Type } from '../base/schema.js';
import { migration } from '../base/stored-file.js';
import { StoredSetup } from '../kiss/stored-setup.js';

const JournalV1 = Type.Object({
  /** Set before an erase, and cleared once the job is wholly done. */
  unfinished: Type.Union([
    Type.Object({
      /** Of what the chip held before, or of what is being restored. */
      backup: Type.Union([Type.String(), Type.Null()]),
      /** The user's settings, to put back. */
      setup: Type.Union([StoredSetup, Type.Null()]),
      verified: Type.Boolean(),
    }),
    Type.Null(),
  ]),
  /** Erases since a flash last succeeded or was given up, or the user last asked for one. */
  erases: Type.Integer({ minimum: 0 }),
  /** A backup is restored, or being restored, and must not be flashed over unasked. */
  restored: Type.Boolean(),
});

export const JOURNAL_FORMAT = {
  version: 2,
  schema: Type.Object({
    ...JournalV1.properties,
    /** Why the bundled firmware was given up, if that and not the user has caused the restore. */
    failure: Type.Union([Type.String(), Type.Null()]),
    /** A job on the programmer has not ended well, so the programmer may still hold RESET. */
    mayBeInReset: Type.Boolean(),
  }),
  migrations: {
    1: migration(JournalV1, (journal) => ({ ...journal, failure: null, mayBeInReset: false })),
  },
};

/** What must be known of flashing after a crash or a restart. */
export type Journal = Static<typeof JOURNAL_FORMAT.schema>;

export const EMPTY_JOURNAL: Journal = {
  unfinished: null,
  erases: 0,
  restored: false,
  failure: null,
  mayBeInReset: false,
};
