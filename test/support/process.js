/** One daemon process's clock, cable and stores. Once it has ended, none of them does anything. */
export function newProcess({ clock, cable, stores }) {
  let hasEnded = false;
  let stream;
  const never = new Promise(() => {});
  const fenced =
    (action) =>
    (...args) =>
      hasEnded ? never : action(...args);

  return {
    clock: {
      now: () => clock.now(),
      date: () => clock.date(),
      after: (delayMs, callback) => clock.after(delayMs, fenced(callback)),
    },
    transport: {
      name: cable.name,
      emulated: cable.emulated,
      open: fenced(async ({ onData, onClose }) => {
        const opened = await cable.open({ onData: fenced(onData), onClose: fenced(onClose) });
        stream = opened;
        const setBaud = opened.setBaud && fenced(opened.setBaud);
        return { write: fenced(opened.write), setBaud, close: fenced(opened.close) };
      }),
    },
    stores: Object.fromEntries(
      Object.entries(stores).map(([name, store]) => [
        name,
        { load: () => store.load(), save: fenced((value) => store.save(value)) },
      ]),
    ),
    end() {
      hasEnded = true;
      stream?.close();
    },
  };
}
