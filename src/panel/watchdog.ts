import { send, type State } from './api.js';
import { button, part, setText } from './dom.js';
import { attempt } from './errors.js';
import { Field } from './field.js';

export class Watchdog {
  private isEnabled = false;
  private readonly delay = new Field('Delay', 's', (delaySeconds) =>
    send('PATCH', 'watchdog', { delaySeconds }),
  );

  constructor() {
    const run = (method: string, path: string, body?: object): unknown =>
      attempt(part('watchdog-error'), () => send(method, path, body));
    part('watchdog-fields').append(this.delay.element);
    button('watchdog-on').onclick = () => run('PATCH', 'watchdog', { enabled: !this.isEnabled });
    button('watchdog-feed').onclick = () => run('POST', 'watchdog/feed');
    button('watchdog-clear').onclick = () => run('POST', 'watchdog/clear');
  }

  show({ watchdog: { enabled, delaySeconds, tripped }, lastTrip }: State): void {
    this.isEnabled = enabled;
    this.delay.show(delaySeconds);
    button('watchdog-on').ariaPressed = String(enabled);
    button('watchdog-feed').disabled = !enabled || tripped;
    button('watchdog-clear').disabled = !tripped;
    const when = lastTrip && new Date(lastTrip.at).toLocaleString();
    setText(
      part('last-trip'),
      lastTrip ? `The output last went off by itself on ${when}. ${lastTrip.reason}` : '',
    );
  }
}
