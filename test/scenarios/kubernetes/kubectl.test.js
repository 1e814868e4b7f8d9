// The real kubectl, with a fake API server where the lab's cannot play the part.
import { chmodSync } from 'node:fs';
import { execFileSync } from 'node:child_process';
import { createServer } from 'node:https';
import { expect } from 'vitest';
import { test } from '../../support/fixtures.js';
import { listen, reply } from '../../support/servers.js';

async function useServer(user, own, path, login) {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => user.path(name));
  execFileSync(
    'openssl',
    ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-subj', '/CN=test', '-keyout', key, '-out', cert],
    { stdio: 'ignore' },
  );
  const asked = [];
  const answer = ({ url }, response) => (
    asked.push(url),
    reply(response, 200, { items: [], metadata: { name: 'streams' } })
  );
  const { url } = await own(
    listen(createServer({ key: user.read('key.pem'), cert: user.read('cert.pem') }, answer), 'https'),
  );
  const exec = login && { apiVersion: 'client.authentication.k8s.io/v1beta1', command: login };
  const config = {
    'current-context': 'c',
    clusters: [{ name: 'c', cluster: { server: url + path, 'insecure-skip-tls-verify': true } }],
    contexts: [{ name: 'c', context: { cluster: 'c', user: 'u', namespace: 'streams' } }],
    users: [{ name: 'u', user: exec ? { exec } : { token: 'test' } }],
  };
  user.env.KUBECONFIG = user.write('kubeconfig', JSON.stringify(config));
  return asked;
}

test("every request keeps the path of the server's address", async ({ user, own }) => {
  const asked = await useServer(user, own, '/k8s/clusters/c-1');
  expect((await user.run('kubernetes', 'list')).status).toBe(0);
  expect(new Set(asked.map((url) => url.split('/api')[0]))).toEqual(new Set(['/k8s/clusters/c-1']));
});

test("a login plugin that is missing is named in kubectl's words", async ({ user, own }) => {
  await useServer(user, own, '', 'no-such-login-helper');
  expect((await user.run('kubernetes', 'list')).stderr).toContain('executable no-such-login-helper not found');
});

test("a login plugin's prompt is shown", async ({ user, own }) => {
  const credential = {
    apiVersion: 'client.authentication.k8s.io/v1beta1',
    kind: 'ExecCredential',
    status: { token: 't' },
  };
  const plugin = user.write(
    'login',
    `#!/bin/sh\necho 'Enter the code ABCD in your browser' >&2\necho '${JSON.stringify(credential)}'\n`,
  );
  chmodSync(plugin, 0o755);
  await useServer(user, own, '', plugin);
  expect(await user.run('kubernetes', 'list')).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('the code ABCD'),
  });
});
