// What Flink's REST API answers, as far as the support files read it.

export interface JobOverview {
  jid: string;
  name: string;
  state: string;
  'start-time': number;
  'last-modification': number;
  tasks: { total: number; running: number; finished: number };
}

interface Checkpoint {
  id: number;
  state_size: number;
  external_path?: string;
}

/** By route. */
export interface Replies {
  '/config': { 'flink-version': string };
  '/overview': { 'flink-version': string; 'slots-total': number };
  '/jobmanager/config': { key: string; value: string }[];
  '/taskmanagers': { taskmanagers: { id: string }[] };
  '/jars/upload': { filename: string };
  '/jars/:id/run': { jobid?: string; errors?: string[] };
  '/jobs/overview': { jobs: JobOverview[] };
  '/jobs/:id': {
    vertices: { id: string; parallelism: number; maxParallelism: number; metrics: { 'read-records': number } }[];
    plan: { nodes: object[] };
  };
  '/jobs/:id/config': { 'execution-config': { 'object-reuse-mode': boolean } };
  '/jobs/:id/checkpoints': {
    counts?: { completed: number; restored: number };
    latest?: { completed?: Checkpoint | null; restored?: Checkpoint | null };
    history: Checkpoint[];
  };
  '/jobs/:id/checkpoints/config': object;
  '/jobs/:id/metrics': { id: string }[];
  '/jobs/:id/savepoints': { 'request-id': string };
  '/jobs/:id/savepoints/:id': { operation?: { location?: string } };
  '/jobs/:id/stop': { 'request-id': string };
  '/jobs/:id/vertices/:id': { subtasks: object[] };
  '/jobs/:id/vertices/:id/backpressure': { subtasks: object[] };
  '/jobs/:id/vertices/:id/subtasks/metrics': { id: string }[];
}

export type Route = keyof Replies;
