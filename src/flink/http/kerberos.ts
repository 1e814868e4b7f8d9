import type { IncomingHttpHeaders } from 'node:http';
import type { Environment } from '../../host/directories';
import { remembered } from '../../text/remembered';
import { orUnknown, Unknown } from '../../text/unknown';
import { Unreachable } from './errors';

export interface Answer {
  statusCode: number;
  headers: IncomingHttpHeaders;
}

interface Session {
  cookie?: string;
  /** The sign-in under way. Requests that are challenged meanwhile wait for its cookie. */
  turn: Promise<unknown>;
  failure?: { error: unknown; at: number };
}

/** A poller without a ticket must not start a process for each request. */
const RETRY_AFTER = 3000;

export const usualTicketFile = (): string => `/tmp/krb5cc_${process.getuid?.() ?? ''}`;

export function asksForKerberos({ statusCode, headers }: Answer): boolean {
  return statusCode === 401 && /(^|,\s*)Negotiate\b/i.test(String(headers['www-authenticate']));
}

function cookieIn({ headers }: Answer): string | undefined {
  const cookies = [headers['set-cookie'] ?? []].flat().map((line) => line.split(';')[0] ?? '');
  return cookies.findLast((cookie) => /^hadoop\.auth="?[^"]/.test(cookie));
}

/** Answers Negotiate challenges, and keeps the signed cookie of each origin, in memory only. */
export class Kerberos {
  /** As the server that was last signed in to has named it. */
  principal?: string;
  private readonly sessions = new Map<string, Session>();

  constructor(private readonly env: Environment) {}

  /** Sends the request again if it is challenged. `drop` gets each answer that is not returned. */
  async exchange<A extends Answer>(
    url: URL,
    send: (credentials?: { cookie?: string; authorization?: string }) => Promise<A>,
    drop: (answer: A) => unknown = () => undefined,
  ): Promise<A> {
    const cookie = this.sessions.get(url.origin)?.cookie;
    const first = await send(cookie === undefined ? undefined : { cookie });
    if (!asksForKerberos(first)) return first;
    await drop(first);
    const session = remembered(this.sessions, url.origin, (): Session => ({ turn: Promise.resolve() }));
    const signIn = async (): Promise<A | undefined> => {
      if (session.cookie !== undefined && session.cookie !== cookie) return undefined;
      if (session.failure && Date.now() - session.failure.at < RETRY_AFTER) throw session.failure.error;
      const giveUp = (error: unknown): never => {
        session.failure = { error, at: Date.now() };
        throw error;
      };
      const { negotiate } = await import('./negotiate');
      const answer = await send({ authorization: await negotiate(url, this.env).catch(giveUp) });
      session.cookie = cookieIn(answer);
      this.principal = /[&"]p=([^&]+)/.exec(session.cookie ?? '')?.[1] ?? this.principal;
      if (session.cookie !== undefined || ![401, 403].includes(answer.statusCode)) return answer;
      await drop(answer);
      const next = "Check this host's clock, and that the server's keytab is for that host name.";
      return giveUp(
        new Unreachable('authentication', false, `${url.host} does not accept your Kerberos ticket.`, next),
      );
    };
    const signedIn = session.turn.then(signIn);
    session.turn = signedIn.catch(() => undefined);
    return (await signedIn) ?? send({ cookie: session.cookie });
  }

  /** Java reads tickets only from a file, and curl also from a keyring or a daemon. True if those hosts need none. */
  async hasTicketForJava(urls: readonly string[]): Promise<boolean> {
    const hosts = urls.map((each) => new URL(each).hostname);
    const signedIn = [...this.sessions].flatMap(([origin, { cookie }]) =>
      cookie === undefined ? [] : new URL(origin),
    );
    const url = signedIn.find(({ hostname }) => hosts.includes(hostname));
    const { KRB5CCNAME: name = '' } = this.env;
    if (!url || /^(FILE:|\/)/i.test(name)) return true;
    const { negotiate } = await import('./negotiate');
    const env = { ...this.env, KRB5CCNAME: `FILE:${name || usualTicketFile()}` };
    return !((await orUnknown(negotiate(url, env))) instanceof Unknown);
  }

  /** A cookie outlives its ticket, and bin/flink needs the ticket. Where Kerberos is in use, `ask` signs in afresh. */
  async requireTicket(urls: readonly string[], ask: () => Promise<unknown>): Promise<void> {
    const held = urls.flatMap((url) => this.sessions.get(new URL(url).origin) ?? []);
    const cookies = held.map(({ cookie }) => cookie);
    for (const session of held) session.cookie = undefined;
    try {
      if (held.length > 0) await ask();
    } finally {
      for (const [index, session] of held.entries()) session.cookie ??= cookies[index];
    }
  }
}
