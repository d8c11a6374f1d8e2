// Holds real replies against the committed OpenAPI document.
import { readFileSync } from 'node:fs';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { packagePath } from '#src/base/package.js';

const text = readFileSync(packagePath('openapi/siggend.json'), 'utf8');
export const DOCUMENT = JSON.parse(text);

/** The document lets a later release add fields. This release must declare all that it sends. */
const closed = JSON.parse(text, (_key, value) =>
  value?.type === 'object' && value.properties ? { additionalProperties: false, ...value } : value,
);
const ajv = new Ajv2020({ strict: false, validateSchema: false, inlineRefs: false });
ajv.addSchema(closed, 'api');

/** What is answered where the document has no operation. */
const STRAY_RESPONSES = { 404: 'NoSuchRoute', 405: 'WrongMethod' };

export const OPERATIONS = Object.entries(DOCUMENT.paths).flatMap(([template, item]) =>
  Object.entries(item).map(([method, operation]) => ({
    ...operation,
    method: method.toUpperCase(),
    template,
    pattern: new RegExp(`^${template.replace(/{\w+}/g, '[^/]*')}(\\?|$)`),
    keys: ['paths', template, method],
  })),
);

export function operationOf(method, path) {
  return OPERATIONS.find((each) => each.method === method && each.pattern.test(path));
}

/** Throws unless the value fits the schema that these keys lead to. */
export function checkValue(keys, value, what) {
  const pointer = keys.map((key) => encodeURIComponent(String(key).replaceAll('/', '~1')));
  const validate = ajv.getSchema(`api#/${pointer.join('/')}`);
  if (validate(value)) return;
  throw new Error(`${what} does not fit the OpenAPI document: ${JSON.stringify(validate.errors)}`);
}

/** Throws unless the status, the content type, the headers and the body are as declared. */
export function checkReply(method, path, { status, headers, body }) {
  const what = `${method} ${path.slice(0, 80)}: ${status}`;
  const operation = operationOf(method, path);
  if (!operation && !(status in STRAY_RESPONSES)) {
    // The panel and /docs are not in the document, but every refusal is a problem.
    if (status >= 400) checkValue(['components', 'schemas', 'Problem'], body, what);
    else if (path.startsWith('/api/')) throw new Error(`${what} is from an undeclared route`);
    return;
  }
  const keys = operation
    ? [...operation.keys, 'responses', status]
    : ['components', 'responses', STRAY_RESPONSES[status]];
  const response = keys.reduce((part, key) => part?.[key], DOCUMENT);
  if (!response) throw new Error(`${what} is not declared in the OpenAPI document`);
  const type = headers.get('content-type')?.replace(/;.*/, '');
  if (!response.content[type]) throw new Error(`${what} is not declared as ${type}`);
  const missing = Object.keys(response.headers ?? {}).find((name) => !headers.has(name));
  if (missing) throw new Error(`${what} lacks its header ${missing}`);
  checkValue([...keys, 'content', type, 'schema'], body, what);
}

export function checkMessage(message) {
  const { keys } = operationOf('GET', '/api/v1/events');
  const schema = [...keys, 'responses', 101, 'content', 'application/json', 'schema'];
  checkValue(schema, message, 'A WebSocket message');
}
