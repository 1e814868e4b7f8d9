import { createHash } from 'node:crypto';
import type { Fingerprint } from '../journal/operation';
import { type Launch, nameOf, settingsOf, withoutSecrets } from './launch';
import { vertexName } from './effective-settings';

const hash = (value: unknown): string => createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 12);

type Vertices = readonly { id: string; name: string }[];

export function hashOfGraph(vertices: Vertices = []): string | undefined {
  return vertices.length > 0 ? hash(vertices.map(({ id, name }) => `${id} ${vertexName(name)}`).sort()) : undefined;
}

/** What tells programs apart. A new build of a jar is the same program. It is journalled, so no secret goes into it. */
export function fingerprintOf(vertices: Vertices, launch: Launch | undefined): Fingerprint {
  return {
    graph: hashOfGraph(vertices),
    program:
      launch &&
      hash([
        nameOf(launch.program),
        launch.entryClass,
        withoutSecrets(launch).args,
        settingsOf(withoutSecrets(launch)),
      ]),
  };
}
