/** Lets the event loop go round, so that timers and sockets which are ready get their turn. It waits for none that is not. */
export async function turns(count: number): Promise<void> {
  for (let turn = 0; turn < count; turn++) await new Promise((resolve) => setTimeout(resolve));
}
