import { setTimeout as sleep } from 'node:timers/promises';
import * as v from 'valibot';
import { remembered } from '../../text/remembered';
import { notFlink } from '../diagnosis';
import { millisecondsIn } from '../durations';
import type { Endpoint } from './endpoint';
import { absentOn404, Unreachable } from './errors';
import { type Reader, readText } from './reply-body';
import { type HttpRequest, Transport } from './transport';

/** Builds a path in which every value stays one segment. */
export function route(fixed: TemplateStringsArray, ...values: (string | number)[]): string {
  return String.raw(fixed, ...values.map((value) => encodeURIComponent(value)));
}

/** A number that Flink may leave out, or send as null, "NaN" or -1 for "none". */
export const figure = v.pipe(
  v.optional(v.unknown(), null),
  v.transform((value) => (typeof value === 'number' && value >= 0 ? value : undefined)),
);

const dashboard = v.object({
  'flink-version': v.string(),
  'refresh-interval': figure,
  features: v.optional(v.object({ 'web-history': v.optional(v.boolean()) }), {}),
});

/** How far behind Flink's cached routes can be, unless its settings raise that. */
export const CACHE_AGE = 3300;

const settings = v.array(v.object({ key: v.string(), value: v.string() }));

interface Identity {
  version: string;
  history: boolean;
  refresh: number;
  /** Read when it is first asked for. */
  cacheAge?: Promise<number>;
}

/** Flink's REST API as checked JSON. The modules beside this one each cover a group of routes. */
export class Rest {
  private readonly transport: Transport;
  private identity?: Promise<Identity>;
  private readonly views = new Map<number, Rest>();
  private freeAt = 0;
  private readonly unsent = new Map<v.GenericSchema, Map<string, Promise<unknown>>>();

  constructor(
    endpoint: Endpoint | Transport,
    private readonly gap = 0,
    private readonly guard?: { whole: Rest; beforeChange: () => Promise<void> },
  ) {
    this.transport = endpoint instanceof Transport ? endpoint : new Transport(endpoint);
  }

  /** The same connection for background work, one request at a time: at this rate, and slower when Flink is slow. */
  throttled(perSecond: number): Rest {
    const view = this.views.get(perSecond) ?? new Rest(this.transport, 1000 / perSecond);
    this.views.set(perSecond, view);
    return view;
  }

  /** The same connection, where each request that may change something first waits for `beforeChange`. */
  guarded(beforeChange: () => Promise<void>): Rest {
    return new Rest(this.transport, this.gap, { whole: this, beforeChange });
  }

  /** Those who ask the same before it is sent share one request, as the operations of many jobs do with their list. */
  get<T>(path: string, schema: v.GenericSchema<unknown, T>): Promise<T> {
    if (this.guard) return this.guard.whole.get(path, schema);
    const waiting = remembered(this.unsent, schema, () => new Map<string, Promise<unknown>>());
    const onSend = (): void => {
      if (this.unsent.get(schema) !== waiting || waiting.get(path) !== reply) return;
      if (waiting.delete(path) && waiting.size === 0) this.unsent.delete(schema);
    };
    const reply = remembered(waiting, path, () =>
      this.request({ method: 'GET', path, onSend }, schema).finally(onSend),
    );
    return reply as Promise<T>;
  }

  /** For a command on many jobs, which is soon over: so many requests go at once, beside the budget. */
  allow(requests: number): void {
    this.transport.allowance = requests;
  }

  post<T>(path: string, body: object, schema: v.GenericSchema<unknown, T>, timeout?: number): Promise<T> {
    const headers = { 'content-type': 'application/json' };
    return this.request({ method: 'POST', path, headers, body: () => JSON.stringify(body), timeout }, schema);
  }

  request<T>(request: HttpRequest, schema: v.GenericSchema<unknown, T>): Promise<T> {
    return this.read(request, async (body, length, url) => {
      const text = await readText(body, length, url);
      let json: unknown;
      try {
        json = JSON.parse(text);
      } catch {
        throw notFlink(url, `the reply to ${url.pathname} is not JSON`);
      }
      const result = v.safeParse(schema, json, { abortEarly: true });
      if (result.success) return result.output;
      throw notFlink(url, `the reply to ${url.pathname} has no valid "${v.getDotPath(result.issues[0]) ?? 'content'}"`);
    });
  }

  async read<T>(request: HttpRequest, reader: Reader<T>): Promise<T> {
    if (this.freeAt > Date.now()) await sleep(this.freeAt - Date.now());
    if (request.method !== 'GET') await this.guard?.beforeChange();
    const sentAt = Date.now();
    try {
      return await this.transport.request({ ...request, background: this.gap > 0 }, reader);
    } catch (error) {
      // What comes back at this address may be another version.
      if (error instanceof Unreachable) (this.guard?.whole ?? this).identity = undefined;
      throw error;
    } finally {
      if (this.gap > 0) this.freeAt = sentAt + Math.max(this.gap, Math.min(2 * (Date.now() - sentAt), 20_000));
    }
  }

  async version(): Promise<string> {
    return (await this.identify()).version;
  }

  /** A History Server answers like a JobManager, from the archives of ended jobs. */
  async isHistoryServer(): Promise<boolean> {
    return (await this.identify()).history;
  }

  /** How far behind this cluster's cached routes can be. It never fails: the read that it delays will. */
  cacheAge(): Promise<number> {
    const read = async (refresh: number): Promise<number> => {
      const all = await this.get('/jobmanager/config', settings).catch(() => []);
      const { value = '' } = all.find(({ key }) => key === 'rest.cache.checkpoint-statistics.timeout') ?? {};
      return Math.max(CACHE_AGE, refresh + 300, (millisecondsIn(value) ?? 0) + 300);
    };
    return this.identify().then(
      (identity) => (identity.cacheAge ??= read(identity.refresh)),
      () => CACHE_AGE,
    );
  }

  private identify(): Promise<Identity> {
    if (this.guard) return this.guard.whole.identify();
    const read = async () => {
      const {
        'flink-version': version,
        'refresh-interval': refresh = 0,
        features,
      } = await this.get('/config', dashboard);
      return {
        version,
        refresh,
        // Before 1.16 it does not say so, and is told by the route that it lacks.
        history:
          features['web-history'] ?? (await this.get('/overview', v.object({})).catch(absentOn404)) === undefined,
      };
    };
    this.identity ??= read().catch((error: unknown) => {
      this.identity = undefined;
      throw error;
    });
    return this.identity;
  }

  refillBudget(): Promise<void> {
    return this.transport.refillBudget();
  }

  close(): void {
    this.transport.close();
  }
}
