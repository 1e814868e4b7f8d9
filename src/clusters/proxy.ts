import { BlockList, isIP } from 'node:net';
import type { Environment } from '../host/directories';
import { Failure } from '../text/failure';
import { hostOf, isLoopback, portOf } from './address';

function exempts(rule: string, host: string, port: string): boolean {
  if (rule === '*') return true;
  const [network = '', bits] = rule.split('/');
  if (bits !== undefined) {
    const family = isIP(network) === 6 ? 'ipv6' : 'ipv4';
    if (!isIP(host) || isIP(network) !== isIP(host) || !(Number(bits) <= (family === 'ipv6' ? 128 : 32))) return false;
    const range = new BlockList();
    range.addSubnet(network, Number(bits), family);
    return range.check(host, family);
  }
  const [, name = rule, onlyPort] = isIP(rule) ? [] : (/^\[?(.*?)\]?(?::(\d+))?$/.exec(rule) ?? []);
  const domain = name.replace(/^\*?\./, '');
  return (onlyPort ?? port) === port && (host === domain || host.endsWith(`.${domain}`));
}

/** The proxy for a URL, by HTTP_PROXY, HTTPS_PROXY and NO_PROXY in either case. */
export function proxyFor(url: URL, env: Environment): URL | undefined {
  const variable = (name: string): string => [env[name.toLowerCase()], env[name]].find(Boolean)?.trim() ?? '';
  const name = url.protocol === 'https:' ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const setting = variable(name);
  const rules = variable('NO_PROXY')
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean);
  if (!setting || rules.some((rule) => exempts(rule, hostOf(url), portOf(url)))) return undefined;
  const proxy = URL.parse(setting.includes('://') ? setting : `http://${setting}`);
  // Another machine's loopback is never the one that is meant.
  if (isLoopback(hostOf(url)) && !(proxy && isLoopback(hostOf(proxy)))) return undefined;
  if (proxy && /^https?:$/.test(proxy.protocol)) return proxy;
  throw new Failure(`${name} is not the URL of an HTTP proxy.`, 'Write it as http://HOST:PORT, or unset it.');
}
