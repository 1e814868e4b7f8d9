// What a front end hands to the runner.
import type { Cluster } from '../../clusters/cluster';
import type { JobName } from '../../flink/jobs';
import type { Request } from '../../journal/entries';
import type { Operation } from '../../journal/operation';
import type { Launch } from '../../launch/launch';
import type { Room } from '../../snapshots/room';
import type { Risk, RiskCode } from '../../text/risk';
import type { Workspace } from './workspace';

export interface Overrides {
  /** The user has seen the plan and said yes, which a protected cluster requires. */
  confirmed?: boolean;
  /** The risks that the user has accepted. Read-only is no risk, and cannot be accepted. */
  accepted?: readonly RiskCode[];
}

export type Stream = 'stdout' | 'stderr';

/** The real command line, which holds secrets and so is not part of the request. */
export interface ClientCall {
  args: string[];
  /** For `-sae`: a hang-up interrupts it, and the client does not stay behind to submit more. */
  endsWithUs?: boolean;
  onOutput?: (text: string, stream: Stream) => void;
}

/** Finds the risks of an operation as things stand now, and changes nothing. */
export type Check = (input: OperationInput, workspace: Workspace) => Promise<Risk[]>;

export interface OperationInput extends Overrides {
  cluster: Cluster;
  request: Request;
  /** The real values behind the request's `launch`, and behind its `previous`. */
  launch?: Launch;
  previous?: Launch;
  call?: ClientCall;
  /** Runs a command of the user's own, and says why it has failed. */
  run?: () => Promise<string | undefined>;
  /** For a clean-up: the files. */
  room?: Room;
  /** The real change to a resource's spec, which may hold secrets too. */
  spec?: object;
  /** What its plan has found. The runner adds what it finds just before it sends. */
  risks?: readonly Risk[];
  /** For a plan that holds only while nobody else changes the job of that name: how many operations the record had. */
  planned?: { name: JobName; count: number };
  /** For a prune's disposal: the savepoints of the same job that stay. */
  keeps?: readonly string[];
  /** Is told of the risks that it goes on with. */
  onRisks?: (risks: readonly Risk[]) => void;
  parent?: Operation['parent'];
  /** Leaves the operation pending once Flink has accepted it. */
  detach?: boolean;
  onProgress?: (operation: Operation) => void;
}
