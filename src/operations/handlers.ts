import type { Request, RequestOf } from '../journal/entries';
import { cancel } from './actions/cancel';
import { checkpoint } from './actions/checkpoint';
import { dispose } from './actions/dispose';
import { kill } from './actions/kill';
import { rescale } from './actions/rescale';
import { savepoint } from './actions/savepoint';
import { viaFlink } from './bin-flink/via-flink';
import type { OperationHandler } from './core/handler';
import { deploy } from './modes/application/deploy';
import { submit } from './modes/session/submit';
import { upgrade } from './upgrade/upgrade';

const HANDLERS: { [Kind in Request['kind']]: OperationHandler<RequestOf<Kind>> } = {
  savepoint,
  stop: savepoint,
  drain: savepoint,
  cancel,
  checkpoint,
  dispose,
  submit,
  replace: upgrade,
  rescale,
  deploy,
  kill,
  'via-flink': viaFlink,
};

export function handlerFor(request: Request): OperationHandler {
  // To Flink, cancelling with a savepoint is a savepoint with a flag.
  return request.kind === 'cancel' && request.savepoint ? savepoint : HANDLERS[request.kind];
}
