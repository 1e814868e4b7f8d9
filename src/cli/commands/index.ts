import type { Command } from '../command';
import { adopt } from './adopt';
import { cancel } from './cancel';
import { checkpoint } from './checkpoint';
import { completionOf } from './completion';
import { consoleCommand } from './console';
import { contexts } from './contexts';
import { doctor } from './doctor';
import { history } from './history';
import { info } from './info';
import { inspect } from './inspect';
import { jars } from './jars';
import { kubernetes } from './kubernetes';
import { list } from './list';
import { logs } from './logs';
import { paths } from './paths';
import { rescale } from './rescale';
import { restart } from './restart';
import { recover } from './recover';
import { resume } from './resume';
import { rollback } from './rollback';
import { run } from './run';
import { sandbox } from './sandbox';
import { savepoint } from './savepoint';
import { savepoints } from './savepoints';
import { stop } from './stop';
import { storage } from './storage';
import { suspend } from './suspend';
import { upgrade } from './upgrade';
import { wait } from './wait';
import { yarn } from './yarn';

import { apply } from './apply';
import { diff } from './diff';
import { metrics } from './metrics';
import { watch } from './watch';
import { exportCommand } from './export';

export { consoleCommand };

/** In the order of the help. */
export const COMMANDS: readonly Command[] = [
  consoleCommand,
  sandbox,
  list,
  run,
  {
    ...run,
    name: 'run-application',
    summary: 'create a YARN or Kubernetes cluster for a job, and follow it until it runs',
    example: 'run-application -t yarn-application app.jar --topic orders',
  },
  info,
  savepoint,
  checkpoint,
  stop,
  cancel,
  doctor,
  watch,
  metrics,
  logs,
  restart,
  upgrade,
  rollback,
  rescale,
  suspend,
  resume,
  recover,
  adopt,
  diff,
  apply,
  exportCommand,
  savepoints,
  inspect,
  storage,
  jars,
  history,
  wait,
  yarn,
  kubernetes,
  contexts,
  paths,
  completionOf(() => COMMANDS),
];
