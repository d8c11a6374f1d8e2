import { ApiError, get, type StateMessage, token } from './api.js';

const RETRY_MS = 1000;
/** A browser does not notice a WebSocket whose far end has vanished, so the daemon is also asked. */
const CHECK_MS = 2000;
const ANSWER_MS = 3000;
/** How far the WebSocket's news may lag behind that answer. */
const LAG_MS = 1000;
/** RFC 6455's "try again later", with which the daemon turns away one watcher too many. */
const CLOSE_BUSY = 1013;

export type Loss = 'lost' | 'full';

export interface FeedListener {
  onMessage(message: StateMessage): void;
  onLost(loss: Loss): void;
  /** Resolves once a token has been given. */
  onRefused(error: ApiError): Promise<void>;
}

const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

/** Resolves when the WebSocket has ended. */
function watch(listener: FeedListener): Promise<Loss> {
  const url = new URL('api/v1/events', location.href.replace(/^http/, 'ws'));
  if (token.get()) url.searchParams.set('token', token.get());
  const socket = new WebSocket(url);
  const parse: (text: string) => StateMessage = JSON.parse;
  let revision: number | undefined;
  const checkIsCurrent = async (): Promise<void> => {
    const heard = revision;
    const actual = (await get('state', AbortSignal.timeout(ANSWER_MS))).revision;
    if (actual === heard) return;
    await pause(LAG_MS);
    if (revision === heard) throw new Error('The WebSocket has fallen silent.');
  };
  return new Promise((resolve) => {
    const end = (loss: Loss): void => {
      clearInterval(check);
      socket.onmessage = null;
      socket.close();
      resolve(loss);
    };
    const check = setInterval(() => void checkIsCurrent().catch(() => end('lost')), CHECK_MS);
    socket.onmessage = ({ data }: MessageEvent<string>) => {
      const message = parse(data);
      revision = message.state.revision;
      listener.onMessage(message);
    };
    socket.onclose = ({ code }) => end(code === CLOSE_BUSY ? 'full' : 'lost');
  });
}

/** Follows the daemon's state for as long as the page is open. */
export async function follow(listener: FeedListener): Promise<never> {
  for (;;) {
    let loss: Loss = 'lost';
    try {
      // A WebSocket that is refused does not say why.
      await get('info', AbortSignal.timeout(ANSWER_MS));
      loss = await watch(listener);
    } catch (error) {
      if (error instanceof ApiError && error.status === 401) {
        await listener.onRefused(error);
        continue;
      }
    }
    listener.onLost(loss);
    await pause(RETRY_MS);
  }
}
