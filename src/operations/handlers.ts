import { readClusterSettings } from '../flink/cluster';
import { NoJarRoutes } from '../flink/jars';
import type { Request, RequestOf } from '../journal/entries';
import { ifKnown, orUnknown } from '../text/unknown';
import { cancel, checkpoint, clean, command, deleteUpload, dispose, kill, rescale, savepoint } from './actions';
import { viaFlink } from './bin-flink';
import { type OperationHandler, Runner, type Workspace } from './core';
import { whyUnsupported } from './modes';
import { deploy } from './modes/application';
import { patch } from './modes/k8s-operator';
import { submitWith } from './modes/session';
import { sendScript } from './modes/sql';
import { CHECKS } from './plan';
import { upgrade } from './upgrade';

/** Refuses for the reasons that the console gives. */
const checkedCheckpoint: typeof checkpoint = {
  ...checkpoint,
  async prepare(request, cluster, ...rest) {
    const refusal = whyUnsupported('checkpoint', { cluster, version: await cluster.rest.version() });
    if (refusal) throw refusal;
    return checkpoint.prepare(request, cluster, ...rest);
  },
};

const submit = submitWith(sendScript);

const checkedSubmit: typeof submit = {
  ...submit,
  send: (context) =>
    submit.send(context).catch(async (error: unknown) => {
      if (!(error instanceof NoJarRoutes)) throw error;
      const settings = ifKnown(await orUnknown(readClusterSettings(context.rest)));
      throw whyUnsupported('submit', { cluster: context.cluster, settings }) ?? error;
    }),
};

const HANDLERS: { [Kind in Request['kind']]: OperationHandler<RequestOf<Kind>> } = {
  savepoint,
  stop: savepoint,
  drain: savepoint,
  cancel,
  checkpoint: checkedCheckpoint,
  dispose,
  submit: checkedSubmit,
  replace: upgrade,
  rescale,
  deploy,
  kill,
  patch,
  'delete-jar': deleteUpload,
  'via-flink': viaFlink,
  clean,
  command,
};

function handlerFor(request: Request): OperationHandler {
  // To Flink, cancelling with a savepoint is a savepoint with a flag.
  return request.kind === 'cancel' && request.savepoint ? savepoint : HANDLERS[request.kind];
}

export function createRunner(workspace: Workspace): Runner {
  return new Runner(workspace, handlerFor, CHECKS);
}
