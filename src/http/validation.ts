import type { FastifySchemaValidationError } from 'fastify';
import { SiggendError } from '../base/error.js';

/** Nothing is coerced, dropped or filled in. `verbose` puts the schema at fault in each error. */
export const AJV_OPTIONS = {
  coerceTypes: false,
  removeAdditional: false,
  useDefaults: false,
  verbose: true,
};

const TYPE_NAMES: Record<string, string> = {
  number: 'a number, without quotes',
  'number,null': 'a number, without quotes',
  integer: 'a whole number, without quotes',
  boolean: 'true or false, without quotes',
  string: 'text in quotes',
  object: 'a JSON object',
  array: 'a JSON array',
};

/** Ajv's first complaint, in words that name the field and what it takes. */
export function explainValidation(
  [error]: FastifySchemaValidationError[],
  part: string,
): SiggendError {
  const path = error?.instancePath.slice(1).replaceAll('/', '.') ?? '';
  const within = (name: unknown): string =>
    [path, String(name).slice(0, 40)].filter(Boolean).join('.');
  const refuse = (field: string, complaint: string): SiggendError =>
    new SiggendError('invalid', `${field || `The ${part}`} ${complaint}.`, {
      field: field || undefined,
    });

  switch (error?.keyword) {
    case 'additionalProperties':
      return refuse(within(error.params.additionalProperty), `is unknown. Use ${fieldsOf(error)}`);
    case 'required':
      return refuse(within(error.params.missingProperty), 'is missing');
    case 'enum':
      return refuse(
        path,
        `must be one of ${String(error.params.allowedValues).replaceAll(',', ', ')}`,
      );
    case 'type':
      return refuse(path, `must be ${TYPE_NAMES[String(error.params.type)] ?? 'of another type'}`);
    default:
      return refuse(path, error?.message ?? 'is invalid');
  }
}

function fieldsOf(error: object): string {
  const schema = 'parentSchema' in error ? error.parentSchema : undefined;
  const fields =
    typeof schema === 'object' && schema && 'properties' in schema && schema.properties;
  return Object.keys(fields || {}).join(', ') || 'none';
}
