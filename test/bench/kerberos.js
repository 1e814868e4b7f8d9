// The ticket and curl are real. The server is a stand-in that signs anyone in, so that only the client's cost shows.
import { createServer } from 'node:http';
import * as v from 'valibot';
import { Kerberos } from '../../src/flink/http/kerberos';
import { Rest } from '../../src/flink/http/rest';
import { listen, reply } from '../support/servers.js';
import { startKdc } from '../support/yarn/kdc.js';
import { median, ms, report, timed } from './measure.js';

const REQUESTS = 3000;

export async function kerberos() {
  const kdc = await startKdc();
  kdc.kinit('alice');
  let signIns = 0;
  const server = await listen(
    createServer(({ url, headers: { authorization, cookie } }, response) => {
      if (url === '/plain' || cookie) return reply(response, 200, {});
      if (!authorization) return reply(response, 401, '', { 'www-authenticate': 'Negotiate' });
      signIns++;
      reply(response, 200, {}, { 'set-cookie': 'hadoop.auth="u=alice&p=alice&s=signed"' });
    }),
  );
  const rest = new Rest({
    urls: [server.url.replace('127.0.0.1', 'localhost')],
    kerberos: new Kerberos(kdc.envOf('alice')),
  });
  const plain = new Rest({ urls: [server.url.replace('127.0.0.1', 'localhost')] });
  const poll = (client, path) =>
    timed(async () => {
      client.allow(REQUESTS);
      for (let count = 0; count < REQUESTS; count++) await client.get(path, v.unknown());
    });
  await poll(plain, '/plain');
  const first = await timed(() => rest.get('/secure', v.unknown()));
  const [without, within] = [[], []];
  for (let round = 0; round < 15; round++) {
    without.push(await poll(plain, '/plain'));
    within.push(await poll(rest, '/secure'));
  }
  report(`${REQUESTS} requests with Kerberos, and without`, `${ms(median(within))}, ${ms(median(without))}`);
  report('signing in', `${ms(first)}, ${signIns} in all`);
  kdc.stop();
}
