// What the OpenAPI document says of a route beyond its own schema: all that the guard, the body
// parser and the error handler add to it.
import type { FastifySchema, RouteOptions } from 'fastify';
import { Type } from '../base/schema.js';
import { problems } from './problems.js';
import { API_PREFIX } from './route-context.js';

/** The guard's refusal, no memory to spare, and a bug. */
const OF_EVERY_ROUTE = problems(403, 429, 500);
/** No token or a wrong one, and too many wrong ones. */
const OF_THE_API = problems(401, 429);
/** A body is read even where the route has no use for one. */
const OF_A_BODY = problems(400, 413);

const ClientHeader = Type.Object({
  'Siggend-Client': Type.Optional(
    Type.String({ description: "A name for other clients' logs, and its own turn in the queue." }),
  ),
});

const CSV_EXAMPLE = 'frequencyHz,dwellSeconds\n137500,0.5\n137600,0.5\n';
const Csv = Type.String({
  description: 'One point a row.',
  examples: [CSV_EXAMPLE],
});

export function completeSchema(schema: FastifySchema, route: RouteOptions): FastifySchema {
  const isApi = route.url.startsWith(API_PREFIX);
  const readsBody = route.method !== 'GET';
  const response = {
    ...OF_EVERY_ROUTE,
    ...(isApi && OF_THE_API),
    ...(readsBody && OF_A_BODY),
    ...(typeof schema.response === 'object' && schema.response),
  };
  return {
    ...schema,
    response,
    ...(!isApi && { security: [] }),
    ...(readsBody && { headers: ClientHeader }),
    // The route's schema describes the points after they have been read from the CSV.
    ...(schema.consumes?.includes('text/csv') && {
      body: {
        content: {
          'application/json': { schema: schema.body },
          'text/csv': { schema: Csv },
          'multipart/form-data': {
            schema: Type.Object({ file: Csv }, { examples: [{ file: CSV_EXAMPLE }] }),
          },
        },
      },
    }),
  };
}
