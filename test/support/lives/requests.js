// What a request means, as the documents put it.

export const isOff = ({ kind, details }) => kind === 'change' && details.output === false;
/** Only this passes another client's lock. */
export const isBareOff = (request) => isOff(request) && Object.keys(request.details).length === 1;

export const isKeying = ({ kind, details }) =>
  kind === 'start' && details.points.some(({ output }) => output !== undefined);
export const isOn = ({ kind, details }) => kind === 'change' && details.output === true;

export const isOneOf =
  (...kinds) =>
  ({ kind }) =>
    kinds.includes(kind);

export const isRunning = (sequence) => ['running', 'waiting'].includes(sequence?.status);
