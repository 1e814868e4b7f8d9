/** An error meant for the user: what happened, and the way out. Anything else that is thrown is a bug. */
export class Failure extends Error {
  constructor(
    message: string,
    readonly next?: string,
    /** The remote stack trace, for those who ask. */
    readonly trace?: string,
  ) {
    super(message);
  }
}

export function asFailure(error: unknown): Failure {
  if (error instanceof Failure) return error;
  return error instanceof Error ? new Failure(error.message, undefined, error.stack) : new Failure(String(error));
}

/** The `code` of a system error, such as ENOENT. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'it does not exist',
  EACCES: 'permission is denied',
  EISDIR: 'it is a directory',
  ENOTDIR: 'a part of its path is not a directory',
  EEXIST: 'a file of that name exists already',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file size limit is reached',
  EROFS: 'the file system is read-only',
};

export function fileProblem(error: unknown): string {
  return FILE_PROBLEMS[errorCode(error) ?? ''] ?? asFailure(error).message;
}
