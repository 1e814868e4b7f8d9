// HDFS by its web interface, which needs no Hadoop on this host.
import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import http from 'node:http';
import https from 'node:https';
import { posix } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import * as v from 'valibot';
import { asFailure, errorCode, Failure } from '../text/failure';
import { parseLocation } from './location';
import { allOf, type Content, PATIENCE, type StoredEntry, type WritableStorage } from './storage';
import type { Kerberos, Answer } from '../flink/http/kerberos';
import { maskText } from '../text/secrets';
import { orUnknown } from '../text/unknown';

export interface HdfsAccess {
  user: string;
  kerberos: Kerberos;
  /** The web addresses of the NameNodes of `hdfs://authority`. It throws if they are not known. */
  nameNodesOf: (authority: string) => string[];
}

const fileStatus = v.object({
  pathSuffix: v.string(),
  type: v.string(),
  length: v.number(),
  modificationTime: v.number(),
  permission: v.optional(v.string(), '0'),
});
const statusReply = v.object({ FileStatus: fileStatus });
const listReply = v.object({
  DirectoryListing: v.object({
    partialListing: v.object({ FileStatuses: v.object({ FileStatus: v.array(fileStatus) }) }),
    remainingEntries: v.number(),
  }),
});
const openReply = v.object({ Location: v.pipe(v.string(), v.url()) });
const doneReply = v.object({ boolean: v.optional(v.boolean(), true) });
const refusal = v.object({ RemoteException: v.object({ exception: v.string(), message: v.optional(v.string(), '') }) });

function entryOf(
  name: string,
  { type, length, modificationTime, permission }: v.InferOutput<typeof fileStatus>,
): StoredEntry {
  return {
    name,
    isDirectory: type === 'DIRECTORY',
    size: length,
    modifiedAt: modificationTime,
    mode: parseInt(permission, 8),
  };
}

/** Without a reply the status is 0, and `silence` says why. */
interface Reply extends Answer {
  body: Buffer;
  silence?: string;
}

/** Not by fetch, which fails on the "100 Continue" that a DataNode sends unasked. */
async function send(url: string, method = 'GET', content?: Content, credentials?: object): Promise<Reply> {
  try {
    const size = content && 'file' in content ? (await stat(content.file)).size : (content?.length ?? 0);
    // A millisecond more for each kilobyte.
    const signal = AbortSignal.timeout(PATIENCE + Math.round(size / 1000));
    const request = (url.startsWith('https:') ? https : http).request(url, {
      method,
      signal,
      headers: { 'content-length': size, ...credentials },
    });
    const reply = await new Promise<http.IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject);
      if (content && 'file' in content) pipeline(createReadStream(content.file), request).catch(reject);
      else request.end(content);
    });
    return { statusCode: reply.statusCode ?? 0, headers: reply.headers, body: await buffer(reply) };
  } catch (error) {
    const cause = error instanceof Error ? (error.cause ?? error) : error;
    const silence = `${new URL(url).host} does not answer (${errorCode(cause) ?? asFailure(cause).message})`;
    return { statusCode: 0, headers: {}, body: Buffer.alloc(0), silence };
  }
}

function parsed<T>(schema: v.GenericSchema<unknown, T>, body: Buffer): T | undefined {
  const result = v.safeParse(v.pipe(v.string(), v.parseJson(), schema), body.toString() || '{}');
  return result.success ? result.output : undefined;
}

export class WebHdfs implements WritableStorage {
  /** For each authority, the NameNode that answered last. */
  private readonly active = new Map<string, string>();

  constructor(private readonly access: HdfsAccess) {}

  list(directory: string): Promise<StoredEntry[] | undefined> {
    return allOf(this.pages(directory));
  }

  async *pages(directory: string): AsyncIterable<StoredEntry[]> {
    for (let startAfter = ''; ;) {
      const { DirectoryListing: listing } =
        (await this.ask(directory, { op: 'LISTSTATUS_BATCH', startAfter }, listReply)) ?? {};
      const page = listing?.partialListing.FileStatuses.FileStatus;
      // A file lists as itself, without a name.
      if (!listing || !page || page[0]?.pathSuffix === '') return;
      yield page.map((status) => ({ ...entryOf(status.pathSuffix, status), isLink: status.type === 'SYMLINK' }));
      startAfter = page.at(-1)?.pathSuffix ?? '';
      if (listing.remainingEntries === 0 || startAfter === '') return;
    }
  }

  async stat(location: string): Promise<StoredEntry | undefined> {
    const reply = await this.ask(location, { op: 'GETFILESTATUS' }, statusReply);
    return reply && entryOf(posix.basename(location), reply.FileStatus);
  }

  async read(location: string, start: number, length: number): Promise<Buffer> {
    const query = { op: 'OPEN', offset: String(start), length: String(length), noredirect: 'true' };
    const dataNode = (await this.ask(location, query, openReply))?.Location;
    if (dataNode === undefined) throw new Failure(`Cannot read ${location}: it does not exist.`);
    const reply = await send(dataNode);
    if (reply.statusCode === 200) return reply.body;
    const problem = reply.silence ?? `${new URL(dataNode).host} answers with ${reply.statusCode}`;
    throw new Failure(
      `Cannot read HDFS: the DataNode ${problem}.`,
      'This host must reach the DataNodes by their host names, as well as the NameNode.',
    );
  }

  /** A file can be read while it is written, so it gets its name last. HDFS gives it the group of its directory. */
  async write(location: string, content: Content, exclusive = false): Promise<boolean> {
    const directory = location.slice(0, location.lastIndexOf('/'));
    const draft = `${directory}/.${randomUUID()}`;
    await this.ensureDirectory(directory);
    const create = { op: 'CREATE', permission: '640', noredirect: 'true' };
    const dataNode = (await this.ask(draft, create, openReply, 'PUT'))?.Location ?? '';
    const reply = await send(dataNode, 'PUT', content);
    if (reply.statusCode !== 201)
      throw new Failure(
        `Cannot write ${location}: ${reply.silence ?? maskText(parsed(refusal, reply.body)?.RemoteException.message.split('\n')[0] ?? `the DataNode answers with ${reply.statusCode}`)}.`,
        'Check who may write there, and that this host reaches the DataNodes.',
      );
    const rename = {
      op: 'RENAME',
      destination: `/${parseLocation(location).path}`,
      ...(!exclusive && { renameoptions: 'OVERWRITE' }),
    };
    const renamed = (await this.ask(draft, rename, doneReply, 'PUT'))?.boolean === true;
    if (!renamed) await this.remove(draft);
    return renamed;
  }

  async remove(location: string): Promise<void> {
    await this.ask(location, { op: 'DELETE' }, doneReply, 'DELETE');
  }

  async removeIfEmpty(directory: string): Promise<void> {
    await orUnknown(this.remove(directory));
  }

  private async ensureDirectory(directory: string): Promise<void> {
    if (await this.stat(directory)) return;
    await this.ensureDirectory(directory.slice(0, directory.lastIndexOf('/')));
    await this.ask(directory, { op: 'MKDIRS', permission: '770' }, doneReply, 'PUT');
  }

  /** Undefined only when the active NameNode says that there is no such path. */
  private async ask<T>(
    location: string,
    query: Record<string, string>,
    schema: v.GenericSchema<unknown, T>,
    method = 'GET',
  ): Promise<T | undefined> {
    const verb = method === 'GET' ? 'read' : 'write';
    const { authority, path } = parseLocation(location);
    const { user, kerberos, nameNodesOf } = this.access;
    const escaped = path.split('/').map(encodeURIComponent).join('/');
    const parameters = Object.entries(query).map(([key, value]) => `${key}=${encodeURIComponent(value)}`);
    const problems: string[] = [];
    for (const nameNode of new Set([this.active.get(authority) ?? [], nameNodesOf(authority)].flat())) {
      const url = `${nameNode}/webhdfs/v1/${escaped}?${parameters.join('&')}`;

      // HDFS refuses a user name that is not the ticket's.
      const reply = await kerberos.exchange(new URL(url), (credentials) =>
        send(credentials ? url : `${url}&user.name=${encodeURIComponent(user)}`, method, undefined, credentials),
      );
      if (reply.silence !== undefined) {
        problems.push(reply.silence);
        continue;
      }
      const { host } = new URL(nameNode);
      const answer = reply.statusCode === 200 ? parsed(schema, reply.body) : undefined;
      const { exception, message = '' } = parsed(refusal, reply.body)?.RemoteException ?? {};
      if (answer !== undefined || exception === 'FileNotFoundException') {
        this.active.set(authority, nameNode);
        return answer;
      }
      if (exception === 'AccessControlException')
        throw new Failure(
          `Cannot ${verb} ${location}: HDFS refuses the user ${kerberos.principal ?? user}.`,
          kerberos.principal === undefined
            ? 'HADOOP_USER_NAME names another user.'
            : 'Ask for that right, or run kinit as another user.',
          message,
        );
      if (reply.statusCode === 401)
        throw new Failure(
          `Cannot ${verb} HDFS: ${host} asks for a login other than Kerberos.`,
          'Copy the snapshot to this host, and give that path.',
        );
      if (exception === 'StandbyException') problems.push(`${host} is on standby`);
      else if (exception) problems.push(`${host} says "${message.split('\n')[0] ?? exception}"`);
      else problems.push(`${host} is not a NameNode's web port`);
    }
    throw new Failure(
      `Cannot ${verb} HDFS: ${problems.join(', and ')}.`,
      'Check hdfs-site.xml, or storage.hdfs.nameNodes in the context.',
    );
  }
}
