import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  type ListObjectsV2CommandOutput,
  PutObjectCommand,
  S3Client,
  type S3ClientConfig,
  S3ServiceException,
} from '@aws-sdk/client-s3';
import { createReadStream } from 'node:fs';
import { posix } from 'node:path';
import { asFailure, errorCode, Failure } from '../text/failure';
import { parseLocation } from './location';
import { allOf, type Content, PATIENCE, type StoredEntry, withTimesOf, type WritableStorage } from './storage';

export interface S3Access {
  endpoint?: string;
  profile?: string;
  pathStyle?: boolean;
}

/** What Hadoop and Presto leave to stand for a directory. */
const DIRECTORY_MARKER = /(\/|_\$folder\$)$/;

function statusOf(error: unknown): number | undefined {
  return error instanceof S3ServiceException ? error.$metadata.httpStatusCode : undefined;
}

type Verb = 'read' | 'write';
const RIGHTS = { read: 's3:ListBucket and s3:GetObject', write: 's3:PutObject and s3:DeleteObject' };

function trouble(bucket: string, error: unknown, verb: Verb): Failure {
  const because = (reason: string, next: string): Failure =>
    new Failure(`Cannot ${verb} s3://${bucket}: ${reason}.`, next);
  const name = error instanceof Error ? error.name : '';
  if (name === 'CredentialsProviderError')
    return because(
      'this host has no AWS credentials that work',
      'Set them up as for the aws command, or give storage.s3.profile in the context.',
    );
  if (name === 'NoSuchBucket')
    return because('the store has no such bucket', "If it is not Amazon's, give storage.s3.endpoint in the context.");
  if (statusOf(error) === 403) return because('access is denied', `Check the credentials. They need ${RIGHTS[verb]}.`);
  const check = 'Check storage.s3 in the context, and that this host reaches the store.';
  if (name === 'TimeoutError') return because('the store does not answer', check);
  // The SDK adds lines of advice for programmers.
  const [reason = ''] = (errorCode(error) ?? asFailure(error).message).split('\n');
  return because(reason.replace(/\.$/, ''), check);
}

class S3 implements WritableStorage {
  constructor(private readonly client: S3Client) {}

  async list(directory: string, dated?: string): Promise<StoredEntry[] | undefined> {
    const [entries, files] = await Promise.all([
      allOf(this.pages(directory)),
      dated === undefined ? undefined : allOf(this.listPages(directory, dated)),
    ]);
    return entries && files ? withTimesOf(files, entries) : entries;
  }

  pages(directory: string): AsyncIterable<StoredEntry[]> {
    return this.listPages(directory, '', '/');
  }

  stat(location: string): Promise<StoredEntry | undefined> {
    return this.at(location, async (Bucket, Key) => {
      const name = posix.basename(Key);
      const head = await (Key === ''
        ? undefined
        : this.client.send(new HeadObjectCommand({ Bucket, Key })).catch(unless(404)));
      const size = head?.ContentLength ?? 0;
      const file = head && { name, isDirectory: false, size, modifiedAt: head.LastModified?.getTime() };
      if (size > 0) return file;
      // Some stores answer for a directory as for an empty object. A listing also tells a missing key from a missing bucket.
      const isDirectory =
        Key === '' ? await this.hasKeys(Bucket, '').then(() => true) : await this.hasKeys(Bucket, `${Key}/`);
      return isDirectory ? { name, isDirectory, size: 0 } : file;
    });
  }

  read(location: string, start: number, length: number): Promise<Buffer> {
    return this.at(location, async (Bucket, Key) => {
      const Range = `bytes=${start}-${start + length - 1}`;
      const reply = await this.client.send(new GetObjectCommand({ Bucket, Key, Range })).catch(unless(416));
      return Buffer.from((await reply?.Body?.transformToByteArray()) ?? []);
    });
  }

  write(location: string, content: Content, exclusive = false): Promise<boolean> {
    return this.at(
      location,
      async (Bucket, Key) => {
        const body =
          'file' in content ? { Body: createReadStream(content.file), ContentLength: content.size } : { Body: content };
        const put = new PutObjectCommand({ Bucket, Key, ...body, IfNoneMatch: exclusive ? '*' : undefined });
        // 409 is for one of two that write at once.
        const refusal = await this.client.send(put).then(
          () => undefined,
          (error: unknown) => {
            if (error instanceof S3ServiceException && [409, 412].includes(statusOf(error) ?? 0)) return error;
            throw error;
          },
        );
        if (!refusal) return true;
        // The SDK repeats a write that was answered with an error, and the first may have been stored all the same.
        if ((refusal.$metadata.attempts ?? 1) < 2 || 'file' in content) return false;
        return (await this.read(location, 0, content.length + 1)).equals(content);
      },
      'write',
    );
  }

  async remove(location: string): Promise<void> {
    await this.at(location, (Bucket, Key) => this.client.send(new DeleteObjectCommand({ Bucket, Key })), 'write');
  }

  /** A page may be empty though more follow, as after many deletions in a bucket with versions. */
  private async hasKeys(Bucket: string, Prefix: string): Promise<boolean> {
    for (let [MaxKeys, ContinuationToken]: [number, string?] = [1]; ; MaxKeys = 1000) {
      const page: ListObjectsV2CommandOutput = await this.client.send(
        new ListObjectsV2Command({ Bucket, Prefix, Delimiter: '/', MaxKeys, ContinuationToken }),
      );
      if (page.Contents?.length || page.CommonPrefixes?.length) return true;
      ContinuationToken = page.NextContinuationToken;
      if (!ContinuationToken) return false;
    }
  }

  /** The names in `directory` that begin with `start`: of one level with a delimiter, and else of all. */
  private async *listPages(directory: string, start: string, Delimiter?: string): AsyncIterable<StoredEntry[]> {
    const { path } = parseLocation(directory);
    // Without the slash, chk-1 would match chk-10 too.
    const parent = path && `${path}/`;
    let ContinuationToken: string | undefined;
    do {
      const page = await this.at(directory, (Bucket) =>
        this.client.send(new ListObjectsV2Command({ Bucket, Prefix: parent + start, Delimiter, ContinuationToken })),
      );
      const { CommonPrefixes: directories = [], Contents: objects = [] } = page;
      const entries: StoredEntry[] = directories.map(({ Prefix: key = '' }) => ({
        name: key.slice(parent.length, -1),
        isDirectory: true,
        size: 0,
      }));
      for (const { Key: key = '', Size: size = 0, LastModified } of objects)
        if (size > 0 || !DIRECTORY_MARKER.test(key))
          entries.push({
            name: key.slice(parent.length),
            isDirectory: false,
            size,
            modifiedAt: LastModified?.getTime(),
          });
      if (parent === '' || directories.length + objects.length > 0) yield entries;
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
  }

  private async at<T>(
    location: string,
    ask: (bucket: string, path: string) => Promise<T>,
    verb: Verb = 'read',
  ): Promise<T> {
    const { authority, path } = parseLocation(location);
    // Hadoop once took keys in front of the bucket. They are neither used nor shown.
    const bucket = authority.replace(/^.*@/, '');
    if (bucket === '') throw new Failure(`${location} names no bucket.`, 'Write it as s3://BUCKET/PATH.');
    try {
      return await ask(bucket, path);
    } catch (error) {
      throw trouble(bucket, error, verb);
    }
  }
}

function unless(status: number): (error: unknown) => undefined {
  return (error) => {
    if (statusOf(error) === status) return undefined;
    throw error;
  };
}

export async function openS3({ endpoint, profile, pathStyle }: S3Access): Promise<WritableStorage> {
  // The SDK warns that its later releases need Node 22. This one is pinned.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = 'true';
  const settings: S3ClientConfig = {
    endpoint,
    profile,
    // A store of one's own seldom has a host name for each bucket.
    forcePathStyle: pathStyle ?? endpoint !== undefined,
    followRegionRedirects: true,
    maxAttempts: 2,
    // Not every store takes the newer checksums.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    requestHandler: { connectionTimeout: PATIENCE, socketTimeout: PATIENCE },
  };
  const region = await new S3Client(settings).config.region().catch(() => 'us-east-1');
  return new S3(new S3Client({ ...settings, region }));
}
