import { onSignals } from '../../host/signals';
import { defineCommand, EXIT } from '../command';

export const watch = defineCommand({
  name: 'watch',
  usage: '',
  summary: 'print each fault as it begins and clears, and notify; runs until it is ended',
  example: 'watch --context prod',
  operands: 0,
  flags: {},
  async run(invocation) {
    const { output } = invocation;
    const [{ watch: run }, { lineOfMessage }] = await Promise.all([
      import('../../watch/watch'),
      import('../../watch/message'),
    ]);
    const ended = new Promise<void>((resolve) => onSignals(['SIGINT', 'SIGTERM'], resolve));
    await run(
      await invocation.runner(),
      await invocation.roots(),
      {
        message(message) {
          output.line(lineOfMessage(message));
          output.item(message);
        },
        note: (text) => output.note(text),
      },
      ended,
    );
    return EXIT.done;
  },
});
