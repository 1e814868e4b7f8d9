import { createServer } from 'node:net';
import { gzipSync } from 'node:zlib';
import * as v from 'valibot';
import { expect, onTestFinished, vi } from 'vitest';
import { explain } from '../../src/flink/causes';
import { diagnoseError } from '../../src/flink/diagnosis';
import { listJobs, requestCancel } from '../../src/flink/jobs';
import { Rest } from '../../src/flink/http/rest';
import { triggerSavepoint } from '../../src/flink/triggers';
import { recorded, startFakeFlink } from '../support/fake-flink.js';
import { test } from '../support/fixtures.js';
import { listen, reply } from '../support/servers.js';

const jobsAt = (...urls) => listJobs(new Rest({ urls }));

test.for([
  ['authentication', 401, ''],
  ['proxy', 502, '<html>Bad Gateway</html>'],
  ['leader', 503, { errors: ['Service temporarily unavailable due to an ongoing leader election.'] }],
  ['not-flink', 200, '<html>Log in</html>'],
  ['not-flink', 200, { hello: 'world' }],
  ['not-flink', 404, 'nginx'],
])('the layer is %s for HTTP %s %j', async ([layer, status, body], { fake }) => {
  fake.intercept = (_, response) => !reply(response, status, body);
  await expect(jobsAt(fake.url)).rejects.toMatchObject({ layer, next: expect.any(String) });
});

test('failures below HTTP name their layer', async ({ fake, own }) => {
  const unresolved = Object.assign(new Error('getaddrinfo'), { code: 'ENOTFOUND' });
  expect(diagnoseError(unresolved, new URL('http://nowhere.invalid'))).toMatchObject({
    layer: 'name',
    mayHaveArrived: false,
  });
  await expect(jobsAt(fake.url.replace('http', 'https'))).rejects.toMatchObject({ layer: 'tls' });
  const ssh = await own(listen(createServer((socket) => socket.on('data', () => socket.write('SSH-2.0-OpenSSH\r\n')))));
  await expect(jobsAt(ssh.url)).rejects.toMatchObject({ layer: 'not-flink' });
  await fake.stop();
  await expect(jobsAt(fake.url)).rejects.toMatchObject({ layer: 'connection', refused: true });
});

test('a redirect to another origin is not followed', async ({ fake, own }) => {
  const elsewhere = await own(startFakeFlink());
  fake.intercept = (request, response) => !reply(response, 307, '', { location: elsewhere.url + request.url });
  const rest = new Rest({ urls: [fake.url], headers: async () => ({ authorization: 'Bearer secret' }) });
  await expect(listJobs(rest)).rejects.toThrow('which is not followed');
  expect(elsewhere.calls).toEqual([]);
});

test('a reply over 64 MB is refused, announced or not', async ({ fake }) => {
  fake.intercept = (_, response) => response.writeHead(200, { 'content-length': 70_000_000 }).write('{') || true;
  await expect(jobsAt(fake.url)).rejects.toThrow('over 64 MB');
  const chunk = Buffer.alloc(1 << 20, ' ');
  fake.intercept = (_, response) => response.on('drain', () => response.write(chunk)).write(chunk) || true;
  await expect(jobsAt(fake.url)).rejects.toThrow('over 64 MB');
});

test('a reply that trickles in is given up, though it is never silent', async ({ fake }) => {
  fake.intercept = (_, response) => {
    const ticker = setInterval(() => response.write(' '), 20);
    return response.on('close', () => clearInterval(ticker));
  };
  const request = { method: 'GET', path: '/jobs/overview', timeout: 1000 };
  await expect(new Rest({ urls: [fake.url] }).request(request, v.unknown())).rejects.toMatchObject({
    layer: 'timeout',
  });
});

test('gzip that was not asked for is read, in an error too, and within the size limit', async ({ fake }) => {
  const answer = (status, text) => {
    fake.intercept = (_, response) => response.writeHead(status, { 'content-encoding': 'gzip' }).end(gzipSync(text));
  };
  answer(200, JSON.stringify({ jobs: fake.jobs }));
  expect(await jobsAt(fake.url)).toHaveLength(3);
  answer(500, JSON.stringify({ errors: ['It broke.'] }));
  await expect(jobsAt(fake.url)).rejects.toThrow('It broke.');
  answer(200, Buffer.alloc(65 << 20, ' '));
  await expect(jobsAt(fake.url)).rejects.toThrow('over 64 MB');
});

test('the next address is tried, but not for a change that may have arrived', async ({ fake, own }) => {
  const broken = await own(startFakeFlink());
  broken.intercept = (request) => request.socket.destroy();
  await expect(requestCancel(new Rest({ urls: [broken.url, fake.url] }), 'a/b')).rejects.toMatchObject({
    mayHaveArrived: true,
  });
  expect(broken.calls.map(({ path }) => path)).toEqual(['/jobs/a%2Fb?mode=cancel']);
  expect(fake.calls).toEqual([]);
  expect(await jobsAt(broken.url, fake.url)).toHaveLength(3);
});

test.for([
  ['1.14.6', { targetDirectory: '/d', drain: true }],
  ['1.15.0', { targetDirectory: '/d', drain: true, formatType: 'CANONICAL' }],
])('Flink %s is sent only the fields that it knows', async ([version, expected], { fake }) => {
  let sent;
  fake.version = version;
  fake.intercept = async (request, response) => {
    if (request.method === 'POST') sent = JSON.parse(Buffer.concat(await request.toArray()));
    return request.method === 'POST' && !reply(response, 202, { 'request-id': 'x' });
  };
  await triggerSavepoint(new Rest({ urls: [fake.url] }), {
    jobId: 'j',
    then: 'drain',
    directory: '/d',
    format: 'canonical',
  });
  expect(sent).toEqual(expected);
});

test("the wait for Flink's cache follows web.refresh-interval", async ({ fake }) => {
  fake.intercept = (_, response) => !reply(response, 200, { ...recorded('/config'), 'refresh-interval': 30_000 });
  expect(await new Rest({ urls: [fake.url] }).cacheAge()).toBeGreaterThan(30_000);
});

test('a place that passes only reads is given up once a better one is found', async ({ fake, own }) => {
  const direct = await own(startFakeFlink(['direct']));
  const locations = [{ base: fake.url, getOnly: 'Only the proxy.' }, { base: direct.url }];
  const rest = new Rest({ urls: [], locate: async () => locations.shift() });
  expect(await listJobs(rest)).toHaveLength(3);
  vi.setSystemTime(Date.now() + 31_000);
  onTestFinished(() => vi.useRealTimers());
  await listJobs(rest);
  expect(await listJobs(rest)).toMatchObject([{ name: 'direct' }]);
});

test('the deepest cause skips suppressed exceptions and package names', () => {
  const trace =
    'a.b.Outer: x\n\tat y\nCaused by: java.util.concurrent.CompletionException: java.io.IOException: password=abcd\n\tSuppressed: z\n\tCaused by: a.Noise: no';
  expect(explain(trace).cause).toBe('IOException: password=******');
  expect(explain('java.lang.NullPointerException\n\tat y').cause).toBe('NullPointerException');
});

test("the age of Flink's cache follows rest.cache.checkpoint-statistics.timeout", async ({ fake }) => {
  const settings = [{ key: 'rest.cache.checkpoint-statistics.timeout', value: '1 min' }];
  fake.intercept = ({ url }, response) => url === '/jobmanager/config' && !reply(response, 200, settings);
  expect(await new Rest({ urls: [fake.url] }).cacheAge()).toBeGreaterThan(60_000);
});

test('reads that have not been sent yet share a request, and one that has been sent is not reused', async ({
  fake,
}) => {
  const [rest, waiting] = [new Rest({ urls: [fake.url] }), []];
  fake.intercept = (_, response) => waiting.push(() => reply(response, 200, { jobs: [] }));
  const first = [listJobs(rest), listJobs(rest), listJobs(rest)];
  await expect.poll(() => waiting.length).toBe(1);
  const later = listJobs(rest);
  await expect.poll(() => waiting.length).toBe(2);
  for (const answer of waiting) answer();
  expect(await Promise.all([...first, later])).toEqual([[], [], [], []]);
});
