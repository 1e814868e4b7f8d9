// What a real store does too seldom to wait for, from a fake one.
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterEach, beforeEach, expect, vi } from 'vitest';
import { openS3 } from '../../src/storage/s3';
import { test } from '../support/fixtures.js';
import { listen, reply } from '../support/servers.js';

beforeEach(() => void ['AWS_ACCESS_KEY_ID', 'AWS_SECRET_ACCESS_KEY'].map((name) => vi.stubEnv(name, 'test')));
afterEach(() => vi.unstubAllEnvs());

const storeOf = async (own, answer) => openS3({ endpoint: (await own(listen(createServer(answer)))).url });
const page = (inside) => `<ListBucketResult>${inside}</ListBucketResult>`;

test('a directory whose first page is empty is there', async ({ own }) => {
  const store = await storeOf(own, ({ method, url }, response) => {
    if (method === 'HEAD') return reply(response, 404, '');
    const more = '<IsTruncated>true</IsTruncated><NextContinuationToken>next</NextContinuationToken>';
    reply(
      response,
      200,
      page(url.includes('next') ? '<Contents><Key>sp/_metadata</Key><Size>1</Size></Contents>' : more),
    );
  });
  expect(await store.stat('s3://b/sp')).toMatchObject({ isDirectory: true });
});

test.for([
  ['mine', true],
  ['theirs', false],
])('an exclusive write that is answered 500, and finds %s stored: %s', async ([stored, won], { own }) => {
  let puts = 0;
  const store = await storeOf(own, async (request, response) => {
    await text(request);
    if (request.method === 'GET') return reply(response, 200, stored);
    reply(response, ++puts === 1 ? 500 : 412, '<Error><Code>Error</Code></Error>');
  });
  expect(await store.write('s3://b/lease', Buffer.from('mine'), true)).toBe(won);
});
