import { Type } from '../../base/schema.js';
import type { Api, RouteContext } from '../route-context.js';
import { LevelControl, number, settingFields } from '../schemas.js';

const Levels = Type.Object(
  {
    level: LevelControl,
    entries: Type.Array(
      Type.Object({ port: settingFields.port, levelVpp: number('As measured into 50 Ω.', 2.1) }),
      { description: 'The lowest level first. Empty unless --level names a file.' },
    ),
  },
  { description: 'The levels that can be set.' },
);

export function levelRoutes(api: Api, { generator: { level } }: RouteContext): void {
  api.get(
    '/level',
    {
      schema: {
        ...{ tags: ['Settings'], operationId: 'getLevels' },
        summary: 'The table of levels. Set one with `levelVpp` in the settings.',
        response: { 200: Levels },
      },
    },
    () => ({ level: level.control, entries: [...(level.table?.entries ?? [])] }),
  );
}
