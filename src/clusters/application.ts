/** One Flink cluster as YARN or Kubernetes sees it. */
export interface Application {
  id: string;
  name: string;
  phase: 'starting' | 'running' | 'succeeded' | 'failed';
  /** In the platform's own words. */
  status: string;
  /** Its queue or namespace. */
  queueOrNamespace: string;
  user?: string;
  startedAt?: number;
  diagnostics?: string;
}

export interface ApplicationFilter {
  ended?: boolean;
  user?: string;
  queue?: string;
  name?: string;
  type?: string;
}

export function isOver({ phase }: Application): boolean {
  return phase === 'succeeded' || phase === 'failed';
}
