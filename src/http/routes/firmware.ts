import { type Static, Type } from '../../base/schema.js';
import { allowNoBody } from '../bodies.js';
import { problems } from '../problems.js';
import { type Api, clientOf, type RouteContext } from '../route-context.js';
import { Firmware, FlashProgress, nullable, STRICT, timestamp } from '../schemas.js';

const tags = ['Firmware'];

const FirmwareStatus = Type.Object(
  {
    bundledVersion: Type.String({ examples: ['1.1.0'] }),
    board: nullable(Firmware, 'What the board runs. Null unless it is `ready`.'),
    upToDate: Type.Boolean(),
    programmer: nullable(Type.String({ examples: ['usbasp'] })),
    mode: Type.Enum(['auto', 'never']),
    restored: Type.Boolean({ description: 'A restored backup is not flashed over at start-up.' }),
    flash: nullable(FlashProgress),
    backups: Type.Array(
      Type.Object({
        name: Type.String({ examples: ['001-2026-01-01-other'] }),
        createdAt: timestamp,
        part: Type.String({ examples: ['at90s2313'] }),
        firmware: Type.String({ description: '`other`, `blank` or `siggend-` and a version.' }),
      }),
    ),
    preferredBackup: nullable(Type.String(), 'The one that a restore would take.'),
  },
  { description: "The firmware's status." },
);

const FlashRequest = Type.Object(
  {
    force: Type.Optional(
      Type.Boolean({ description: 'Erase a locked chip, or one where some other device talks.' }),
    ),
    setFuses: Type.Optional(
      Type.Boolean({ description: "Set an ATtiny's fuses for the crystal." }),
    ),
  },
  { ...STRICT, examples: [{}] },
);

export function firmwareRoutes(api: Api, { generator }: RouteContext): void {
  async function status(): Promise<Static<typeof FirmwareStatus>> {
    const { backups, ...rest } = await generator.driver.firmware.status();
    const { connection, firmware, flash } = generator.state;
    const board = connection === 'ready' ? firmware : null;
    return {
      ...rest,
      board,
      upToDate: board?.version === rest.bundledVersion,
      flash,
      backups: backups.map(({ name, createdAt, part, firmware }) => ({
        name,
        createdAt,
        part,
        firmware,
      })),
    };
  }

  api.get(
    '/firmware',
    {
      schema: {
        tags,
        operationId: 'getFirmware',
        summary: 'Versions, programmer and backups. Touches neither the board nor the programmer.',
        response: { 200: FirmwareStatus },
      },
    },
    status,
  );

  api.post(
    '/firmware',
    {
      preValidation: allowNoBody,
      schema: {
        tags,
        operationId: 'flashFirmware',
        summary: 'Back the chip up and flash the bundled firmware, if it differs.',
        description: 'Answers when the job is done, which can take a minute. The output ends off.',
        body: FlashRequest,
        response: { 200: FirmwareStatus, ...problems(409, 423, 502, 503, 504, 507) },
      },
    },
    async (request) => {
      await generator.flash(clientOf(request), request.body);
      return status();
    },
  );
}
