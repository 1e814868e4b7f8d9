import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Dispatcher } from 'undici';
import { Failure } from '../../text/failure';
import { diagnoseError, diagnoseReply } from '../diagnosis';
import { createDispatcher } from './dispatcher';
import type { Endpoint, Location } from './endpoint';
import { Forbidden, Gone, Rejection, Unreachable } from './errors';
import { readBody, type Reader, readText } from './reply-body';
import { asksForKerberos } from './kerberos';

export interface HttpRequest {
  method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  path: string;
  headers?: Record<string, string>;
  /** A function, since a redirect or another JobManager needs the body afresh. */
  body?: () => string | Readable;
  /** Milliseconds of silence that count as no answer; 0 waits for ever. */
  timeout?: number;
  /** The reply may take any time, as long as it keeps coming. Any other has twice the timeout. */
  streamed?: boolean;
  background?: boolean;
  /** A path that does the same by GET, for a proxy that passes nothing else. */
  asGet?: string;
  /** Is called once it no longer waits for the budget. */
  onSend?: () => void;
}

const DEFAULT_TIMEOUT = 15_000;
const LOOK_AGAIN_AFTER = 30_000;

// Two under the promised 20 a second, since the network can bunch requests up.
const REQUESTS_PER_SECOND = 18;
const BACKGROUND_PER_SECOND = 16;

/** `performance` takes longer to load than a request takes. */
const steadyClock = (): number => process.uptime() * 1000;

/** HTTP to one cluster: its addresses, credentials, redirects and request budget. */
export class Transport {
  private readonly bases: string[];
  private current = 0;
  private located?: Promise<Location>;
  private locatedAt = 0;
  private readonly dispatchers = new Map<string, Promise<Dispatcher>>();
  private readonly departures: number[] = [];
  /** So many more requests do not wait for the budget. */
  allowance = 0;

  constructor(private readonly endpoint: Endpoint) {
    this.bases = [...endpoint.urls];
  }

  /** Tries each address in turn, but never repeats a change that may have arrived. */
  async request<T>(request: HttpRequest, read: Reader<T>): Promise<T> {
    const { locate } = this.endpoint;
    const first = this.current;
    // A cluster that has to be found gets a second try, at the place where it is now.
    const tries = locate ? (this.located ? 2 : 1) : this.bases.length;
    for (let tried = 1; ; tried++) {
      const index = (first + tried - 1) % Math.max(1, this.bases.length);
      try {
        const location = locate ? await this.find(locate) : { base: this.bases[index] ?? '' };
        return await this.requestFrom(location, index, request, read);
      } catch (error) {
        if (error instanceof Rejection) throw error;
        this.located = undefined;
        if (!(error instanceof Unreachable)) throw error;

        this.current = (index + 1) % Math.max(1, this.bases.length);
        const repeatable = request.method === 'GET' || !error.mayHaveArrived;
        if (!repeatable || tried >= tries) throw await this.explained(error);
      }
    }
  }

  /** Waits, a second at most, until the requests made so far no longer count against the budget. */
  async refillBudget(): Promise<void> {
    const last = this.departures.at(-1);
    if (last !== undefined) await sleep(Math.max(0, last + 1000 - steadyClock()));
  }

  close(): void {
    for (const dispatcher of this.dispatchers.values())
      dispatcher.then((open) => open.destroy()).catch(() => undefined);
    this.dispatchers.clear();
  }

  private async explained(error: Unreachable): Promise<Unreachable> {
    const { service, explain, locate } = this.endpoint;
    if (error instanceof Gone || error instanceof Forbidden) return error;
    const message = service ? error.message.replace('not Flink', `not ${service}`) : error.message;
    const advice = service
      ? error.next?.replace(/([Tt])he JobManager/, `$1he ${service.replace(/^(an?|the) /, '')}`)
      : error.next;
    const next = [advice, locate ? undefined : await explain?.()].filter(Boolean).join(' ');
    return new Unreachable(error.layer, error.mayHaveArrived, message, next);
  }

  /** A place that passes only reads may have been a bad moment's choice, so a better one is looked for on the side. */
  private async find(locate: () => Promise<Location>): Promise<Location> {
    if (!this.located) this.locatedAt = Date.now();
    const location = await (this.located ??= locate());
    if (location.getOnly !== undefined && Date.now() - this.locatedAt > LOOK_AGAIN_AFTER) {
      this.locatedAt = Date.now();
      locate().then(
        (found) => (this.located = Promise.resolve(found)),
        () => undefined,
      );
    }
    return location;
  }

  private async requestFrom<T>(location: Location, index: number, request: HttpRequest, read: Reader<T>): Promise<T> {
    const { base, getOnly } = location;
    const path = getOnly && request.method !== 'GET' ? request.asGet : request.path;
    if (path === undefined)
      throw new Failure(getOnly ?? '', "Run flinkdeck on a host that reaches the JobManager's own port.");
    let url = new URL(base + path);
    let stale = false;
    for (let attempt = 0; ; attempt++) {
      const proxy = this.endpoint.proxyFor?.(url);
      let reply: Dispatcher.ResponseData | undefined;
      try {
        reply = await this.exchange(location, url, proxy, request, stale);
        const { statusCode, headers } = reply;
        const deadline = 2 * (request.timeout || DEFAULT_TIMEOUT);
        if (statusCode < 300) return await readBody(reply, url, read, request.streamed ? undefined : deadline);
        const text = await readBody(reply, url, readText, deadline);
        // YARN's proxy redirects to a web page when the application is over, or between two attempts.
        if (statusCode < 400 && getOnly)
          throw new Unreachable('leader', false, 'YARN has no JobManager for it just now.', 'It may be restarting.');
        if (statusCode < 400 && typeof headers.location === 'string' && attempt < 4) {
          url = this.redirect(index, url, new URL(headers.location, url), statusCode, request);
        } else if (statusCode === 401 && this.endpoint.headers && !stale) {
          stale = true;
        } else if (asksForKerberos(reply) && !this.endpoint.headers) {
          throw new Unreachable(
            'authentication',
            false,
            `${url.host} asks for Kerberos, and is not an address that you have named.`,
            'If you trust it, put it into a context.',
          );
        } else {
          throw diagnoseReply(statusCode, text, url);
        }
      } catch (error) {
        reply?.body.on('error', () => undefined).destroy();
        const failure = diagnoseError(error, url, proxy);
        const isVague = failure instanceof Unreachable && (failure.layer === 'proxy' || failure.layer === 'timeout');
        const complaint = isVague ? await location.complaint?.() : undefined;
        if (complaint) throw complaint;
        // A server may close a kept-alive connection just as it is used again.
        const dropped = failure instanceof Unreachable && failure.layer === 'connection' && failure.mayHaveArrived;
        if (!dropped || request.method !== 'GET' || attempt > 0 || reply) throw failure;
      }
    }
  }

  private async exchange(
    location: Location,
    url: URL,
    proxy: URL | undefined,
    request: HttpRequest,
    stale: boolean,
  ): Promise<Dispatcher.ResponseData> {
    const dispatcher = await this.dispatcherFor(url, proxy, location.socketPath);
    const credentials = location.anonymous ? undefined : await this.endpoint.headers?.(stale, url);
    await this.waitForBudget(request.background ?? false);
    request.onSend?.();
    const timeout = request.timeout ?? DEFAULT_TIMEOUT;
    const { anonymous, yarnProxy } = location;
    const send = ({ cookie, authorization }: { cookie?: string; authorization?: string } = {}) =>
      dispatcher.request({
        origin: url.origin,
        path: url.pathname + url.search,
        method: location.getOnly && request.asGet ? 'GET' : request.method,
        // A GET that changes something must not be replayed by the HTTP library.
        idempotent: request.method === 'GET',
        headers: {
          accept: 'application/json, text/plain',
          cookie: [cookie, yarnProxy?.cookie].filter(Boolean).join('; ') || undefined,
          authorization,
          ...request.headers,
          ...credentials,
        },
        body: request.body?.(),
        headersTimeout: timeout,
        bodyTimeout: timeout,
      });
    const kerberos = credentials || (anonymous && !yarnProxy) ? undefined : this.endpoint.kerberos;
    return kerberos ? kerberos.exchange(url, send, ({ body }) => body.dump()) : send();
  }

  private dispatcherFor(url: URL, proxy: URL | undefined, socketPath: string | undefined): Promise<Dispatcher> {
    const route = `${url.protocol}${proxy?.href ?? socketPath ?? ''}`;
    let dispatcher = this.dispatchers.get(route);
    if (!dispatcher) {
      const tls = url.protocol === 'https:' ? this.endpoint.tls?.() : undefined;
      dispatcher = Promise.resolve(tls).then((settings) => createDispatcher(settings, proxy, socketPath));
      // A missing certificate file may be put right while the console is open.
      dispatcher.catch(() => this.dispatchers.delete(route));
      this.dispatchers.set(route, dispatcher);
    }
    return dispatcher;
  }

  /** Only redirects that stay on the cluster's own origin are followed, so credentials go nowhere else. */
  private redirect(index: number, from: URL, to: URL, status: number, request: HttpRequest): URL {
    if (
      this.bases.length > 0 &&
      from.protocol === 'http:' &&
      to.protocol === 'https:' &&
      to.pathname === from.pathname
    ) {
      // Flink names itself in this redirect by an address that may not be reachable from this host.
      const base = (this.bases[index] ?? '').replace(/^http:/, 'https:');
      if (to.hostname === from.hostname || to.port === from.port) {
        const secure = new URL(base);
        if (to.hostname === from.hostname) secure.port = to.port;
        this.bases[index] = secure.href.replace(/\/$/, '');
        return new URL(this.bases[index] + request.path);
      }
    }
    if (to.origin === from.origin && (request.method === 'GET' || status >= 307)) return to;
    throw new Unreachable(
      'authentication',
      false,
      `${from.host} redirects to ${to.origin}${to.pathname}, which is not followed.`,
      'If that is a login page, set auth in the context; if it is the cluster, use its address.',
    );
  }

  /** Background reads stop short of the budget, so that an operation or a key never waits behind them. */
  private async waitForBudget(background: boolean): Promise<void> {
    const { departures } = this;
    if (!background && this.allowance > 0) {
      this.allowance--;
      return;
    }
    for (;;) {
      const now = steadyClock();
      while ((departures[0] ?? now) <= now - 1000) departures.shift();
      const blocking = departures.at(-(background ? BACKGROUND_PER_SECOND : REQUESTS_PER_SECOND));
      if (blocking === undefined) return void departures.push(now);
      await sleep(blocking + 1000 - now + 1);
    }
  }
}
