import { Unreachable } from './errors';
import type { Kerberos } from './kerberos';

export interface TlsSettings {
  ca?: string;
  cert?: string;
  key?: string;
  pfx?: Buffer;
  passphrase?: string;
  /** The certificate is still verified when this is false; only its name is not. */
  verifyHostname: boolean;
}

/** Where a cluster that has to be found is just now. */
export interface Location {
  base: string;
  socketPath?: string;
  /** It was named by someone else, so it gets no credentials. */
  anonymous?: boolean;
  /** It is YARN's own proxy, which may be answered with Kerberos wherever it is. */
  yarnProxy?: { cookie: string };
  /** What the program that carries the requests has just said of a failure. */
  complaint?: () => Promise<Unreachable | undefined>;
  /** Why only reads get through. */
  getOnly?: string;
}

/** Everything it takes to reach one cluster. The functions are called late, so that a broken context harms no other. */
export interface Endpoint {
  /** Base URLs without a trailing slash; several under high availability. */
  urls: readonly string[];
  /** Instead of `urls`. It is asked again after any failure to get through. */
  locate?: () => Promise<Location>;
  /** What answers there, if not Flink. */
  service?: string;
  /** What to add to the advice when nothing answers: where the address came from. */
  explain?: () => Promise<string>;
  tls?: () => Promise<TlsSettings | undefined>;
  /** `stale` says that the last answer was refused, so a cached credential should be fetched again. */
  headers?: (stale: boolean, url: URL) => Promise<Record<string, string>>;
  proxyFor?: (url: URL) => URL | undefined;
  /** Only for addresses that the user has named. */
  kerberos?: Kerberos;
}
